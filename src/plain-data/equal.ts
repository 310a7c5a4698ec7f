import { isObject } from '../options/check-options.js'
import { isPlainObject } from './is-plain-object.js'

/**
 * Whether two values have the same content. Property order and `undefined` properties do not matter, as they do not
 * survive JSON. Class instances whose content cannot be seen are equal only to themselves.
 */
export function equal(a: unknown, b: unknown, open?: Map<object, unknown>): boolean {
  if (a === b || Object.is(a, b)) return true
  if (!isObject(a) || !isObject(b)) return false
  if (a instanceof Date) return b instanceof Date && Object.is(a.getTime(), b.getTime())
  const [left, right] = [bytesOf(a), bytesOf(b)]
  if (left || right) return left?.length === right?.length && left!.every((byte, index) => byte === right![index])
  const isPlain = isPlainObject(a)
  if (isPlain ? !isPlainObject(b) : Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false

  // A pair that is met again is part of a cycle, and is equal if the rest is.
  const pairs = open ?? new Map<object, unknown>()
  if (pairs.get(a) === b) return true
  pairs.set(a, b)
  if (a instanceof Map || a instanceof Set) return equal([...a], [...(b as unknown as Set<unknown>)], pairs)
  if (Array.isArray(a) && a.length !== b.length) return false
  const names = Object.keys(a)
  if (names.length === 0 && !isPlain && !Array.isArray(a)) return false
  return (
    names.every((name) => equal(a[name], own(b, name), pairs)) &&
    Object.keys(b).every((name) => b[name] === undefined || Object.hasOwn(a, name))
  )
}

/** A property of the object itself, so that a name like `constructor` is only a name. */
export function own(object: Record<string, unknown>, name: string): unknown {
  return Object.hasOwn(object, name) ? object[name] : undefined
}

function bytesOf(value: object): Uint8Array | undefined {
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
  return value instanceof ArrayBuffer ? new Uint8Array(value) : undefined
}
