import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { invalidOption } from '../../src/options/check-options.js'
import { shown } from './shown.js'

/** Resolved at once, so that a later `chdir` does not move it. */
export function absoluteFolder(folder: string | URL, caller: string): string {
  const path = folder instanceof URL && folder.protocol === 'file:' ? fileURLToPath(folder) : folder
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return resolve(path)
  const expected = `a path or a file: URL, as in ${caller}('./data')`
  throw invalidOption(`The "folder" of ${caller} must be ${expected}, but is ${shown(folder)}.`)
}
