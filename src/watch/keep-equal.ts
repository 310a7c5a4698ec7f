import { equal, own } from '../plain-data/equal.js'
import { isPlainObject } from '../plain-data/is-plain-object.js'

/**
 * `next`, with every part that equals the same part of `previous` taken from `previous`, so that a view can skip it.
 * Neither is changed.
 *
 * @example
 * keepEqual(before, after).author === before.author // if only the title differs
 */
export function keepEqual<T>(previous: unknown, next: T): T {
  try {
    return share(previous, next, new Set()) as T
  } catch (error) {
    // A copy of part of a cycle would point back at the original, so such a value is kept or replaced whole.
    if (error instanceof RangeError) return equal(previous, next) ? (previous as T) : next
    throw error
  }
}

function share(previous: unknown, next: unknown, ancestors: Set<unknown>): unknown {
  if (Object.is(previous, next)) return next
  const areArrays = Array.isArray(previous) && Array.isArray(next)
  if (!areArrays && !(isPlainObject(previous) && isPlainObject(next))) return equal(previous, next) ? previous : next
  if (ancestors.has(next)) throw new RangeError('The value has a cycle.')
  ancestors.add(next)
  const [before, after] = [previous, next] as [Record<string, unknown>, Record<string, unknown>]
  // An item that has only moved is known to the view as it is.
  const known = new Set(areArrays ? previous : [])
  const [oldNames, names] = [Object.keys(before), Object.keys(after)]
  const parts = names.map((name) =>
    known.has(after[name]) ? after[name] : share(own(before, name), after[name], ancestors),
  )
  ancestors.delete(next)
  const isFrom = (whole: Record<string, unknown>): boolean =>
    names.every((name, index) => Object.hasOwn(whole, name) && Object.is(whole[name], parts[index]))
  const hasSameNames = oldNames.length === names.length && names.every((name, index) => name === oldNames[index])
  if (hasSameNames && isFrom(before)) return previous
  if (isFrom(after)) return next
  const entries = Object.fromEntries(names.map((name, index) => [name, parts[index]]))
  return areArrays ? Object.assign(next.slice(), entries) : entries
}
