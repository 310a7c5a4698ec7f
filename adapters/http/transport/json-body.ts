import { StoreError } from '../../../src/index.js'
import { show } from '../../../src/options/check-options.js'

export type Fields = Record<string, unknown>

export interface JsonBody {
  text: string
  /** False if a `toJSON` method ran, as a date's does: parsing `text` then gives other types than the value had. */
  parsesBack: boolean
}

/** `JSON.stringify`, but it throws `INVALID_VALUE` where that would silently send `{}` or `null` for the user's data. */
export function jsonBodyOf(value: unknown): JsonBody {
  const paths = new Map<unknown, string>()
  let parsesBack = true

  function check(this: Record<string, unknown>, name: string, member: unknown): unknown {
    const parent = paths.get(this)
    const path = parent === undefined ? 'value' : Array.isArray(this) ? `${parent}[${name}]` : `${parent}.${name}`
    const original = this[name]
    const isLeftOut = member === undefined && parent !== undefined && !Array.isArray(this)
    if (!isLeftOut && (!fitsJson(member) || (original instanceof Date && member === null))) {
      throw invalidValue(`${path} is ${typeof member === 'bigint' ? 'a bigint' : show(original)}`)
    }
    if (member !== original) parsesBack = false
    if (typeof member === 'object') paths.set(member, path)
    return member
  }

  try {
    return { text: JSON.stringify(value, check), parsesBack }
  } catch (error) {
    throw error instanceof StoreError ? error : invalidValue('it holds a cycle, or a toJSON method that throws', error)
  }
}

/** A value as the server would see it, or `undefined` if JSON cannot hold it. */
export function jsonOf(value: unknown): unknown {
  try {
    return value === undefined ? value : JSON.parse(jsonBodyOf(value).text)
  } catch {
    return undefined
  }
}

function fitsJson(value: unknown): boolean {
  if (typeof value === 'number') return Number.isFinite(value)
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return true
  return Array.isArray(value) || isRecord(value)
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]'
}

function invalidValue(problem: string, cause?: unknown): StoreError {
  const message = `The value cannot be sent as JSON: ${problem}. Write it with objects, arrays, strings and finite numbers.`
  return new StoreError('INVALID_VALUE', message, cause === undefined ? undefined : { cause })
}
