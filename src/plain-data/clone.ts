import { isObject } from '../options/check-options.js'
import { isPlainObject } from './is-plain-object.js'

/**
 * A deep copy of plain objects, arrays, dates, maps, sets and bytes. Class instances and functions stay shared: a copy
 * would lose their private fields, and `structuredClone` would strip or refuse them, and refuse a framework's proxies.
 */
export function clone<T>(value: T, copies?: Map<object, unknown>): T {
  if (!isObject(value)) return value
  if (value instanceof Date) return new Date(value) as T
  if (value instanceof ArrayBuffer) return value.slice(0) as T
  if (value instanceof DataView) return structuredClone(value)
  if (ArrayBuffer.isView(value)) return Uint8Array.prototype.slice.call(value) as T
  const seen = copies ?? new Map<object, unknown>()
  if (seen.has(value)) return seen.get(value) as T
  const remember = <C>(copy: C): C => (seen.set(value, copy), copy)

  if (value instanceof Map) {
    const copy = remember(new Map())
    for (const [key, member] of value) copy.set(clone(key, seen), clone(member, seen))
    return copy as T
  }
  if (value instanceof Set) {
    const copy = remember(new Set())
    for (const member of value) copy.add(clone(member, seen))
    return copy as T
  }
  if (!Array.isArray(value) && !isPlainObject(value)) return value
  // Spreading makes `__proto__` an own property first, so that the assignment below cannot set a prototype.
  const copy = remember(Array.isArray(value) ? value.slice() : { ...value }) as Record<string, unknown>
  for (const name of Object.keys(copy)) if (isObject(copy[name])) copy[name] = clone(copy[name], seen)
  return (Object.getPrototypeOf(value) === null ? Object.setPrototypeOf(copy, null) : copy) as T
}
