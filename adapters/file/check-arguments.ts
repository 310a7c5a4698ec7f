import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { inspect } from 'node:util'
import { StoreError } from '../../src/index.js'

export function mustBe(subject: string, expected: string, value: unknown): StoreError {
  return new StoreError('INVALID_OPTION', `${subject} must be ${expected}, but is ${shown(value)}.`)
}

export function shown(value: unknown): string {
  return inspect(value, { depth: 0, maxStringLength: 200, maxArrayLength: 5, breakLength: Infinity })
}

/** Throws unless `options` is left out, or an object with no members but these. */
export function checkNames(options: unknown, names: readonly string[]): void {
  if (options === undefined) return
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw mustBe('The options', `an object like { ${names.join(', ')} }`, options)
  }
  const unknown = Object.keys(options).find((name) => !names.includes(name))
  if (unknown !== undefined) {
    throw new StoreError('INVALID_OPTION', `There is no option "${unknown}". The options are ${names.join(', ')}.`)
  }
}

/** Resolved at once, so that a later `chdir` does not move it. */
export function absoluteFolder(folder: string | URL, caller: string): string {
  const path = folder instanceof URL && folder.protocol === 'file:' ? fileURLToPath(folder) : folder
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return resolve(path)
  throw mustBe(`The "folder" of ${caller}`, `a path or a file: URL, as in ${caller}('./data')`, folder)
}
