import { StoreError } from '../errors/store-error.js'
import { isObject, show } from '../options/check-options.js'
import { isPlainObject } from '../plain-data/is-plain-object.js'

/** What may name a value. Keys are compared by content. */
export type Key =
  undefined | null | boolean | number | bigint | string | Date | readonly Key[] | { readonly [property: string]: Key }

const DEEPEST = 64
const LONGEST = 64 * 1024
/** Starts every id but that of an ordinary string, which is its own id so that a memory hit builds no text. */
const MARK = '~'

/**
 * The one text that equal keys share. After the mark it is JSON with sorted properties, in which a string that starts
 * with the mark stands for what JSON lacks. Stored records are found by it, so it can never change.
 */
export function keyId(key: unknown): string {
  const id = typeof key === 'string' && key[0] !== MARK ? key : MARK + encode(key, [], 'key')
  if (id.length * 3 > LONGEST && new TextEncoder().encode(id).length > LONGEST) throw tooLong()
  return id
}

/** The key that an id was made from, as a new object. */
export function keyOf(id: string): unknown {
  return id[0] === MARK ? decode(JSON.parse(id.slice(1))) : id
}

function encode(part: unknown, ancestors: object[], path: string): string {
  if (typeof part === 'string') return JSON.stringify(part[0] === MARK ? `${MARK}s${part}` : part)
  if (typeof part === 'number') return Number.isFinite(part) ? `${part}` : `"${MARK}n${part}"`
  if (typeof part === 'bigint') return `"${MARK}b${part}"`
  if (part === undefined) return `"${MARK}u"`
  if (part === null || typeof part === 'boolean') return `${part}`
  if (part instanceof Date) {
    if (Number.isNaN(part.getTime())) throw invalidKey(`${path} is an invalid date`)
    return `"${MARK}d${part.getTime()}"`
  }
  const isArray = Array.isArray(part)
  if (!isArray && !isPlainObject(part)) throw invalidKey(`${path} is ${show(part)}`)
  if (ancestors.includes(part)) throw invalidKey(`${path} is a cycle`)
  if (ancestors.push(part) > DEEPEST) throw invalidKey(`it is nested more than ${DEEPEST} levels deep`)
  if (!isArray && Object.getOwnPropertySymbols(part).length > 0) throw invalidKey(`${path} has a symbol property`)
  let text = ''
  for (const name of isArray ? part.keys() : Object.keys(part).sort()) {
    const member = (part as Record<string, unknown>)[name]
    if (!isArray && member === undefined) continue
    text += `${text && ','}${isArray ? '' : `${JSON.stringify(name)}:`}${encode(member, ancestors, `${path}.${name}`)}`
    if (text.length > LONGEST) throw tooLong()
  }
  ancestors.pop()
  return isArray ? `[${text}]` : `{${text}}`
}

function decode(part: unknown): unknown {
  if (Array.isArray(part)) return part.map(decode)
  if (isObject(part)) return Object.fromEntries(Object.entries(part).map(([name, member]) => [name, decode(member)]))
  if (typeof part !== 'string' || part[0] !== MARK) return part
  const [kind, text] = [part[1], part.slice(2)]
  if (kind === 's') return text
  if (kind === 'u') return undefined
  return kind === 'b' ? BigInt(text) : kind === 'd' ? new Date(Number(text)) : Number(text)
}

function tooLong(): StoreError {
  return new StoreError('INVALID_KEY', 'The key is longer than 64 KiB. Use an id or a hash of it.')
}

function invalidKey(reason: string): StoreError {
  const advice = 'Build keys from strings, numbers, bigints, booleans, dates, null, arrays and plain objects.'
  return new StoreError('INVALID_KEY', `This cannot be a key: ${reason}. ${advice}`)
}
