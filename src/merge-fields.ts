import type { Conflict } from './mutable-store.js'
import { equal, own } from './values/equal.js'
import { isPlainObject } from './values/is-plain-object.js'
import { WriteRejected } from './write-outcomes.js'

/**
 * The default `resolveConflict`: a three-way merge of plain objects at any depth. Arrays and other values are whole.
 * It throws `WriteRejected` where both sides changed one thing differently.
 *
 * @example
 * mergeFields({ base: { a: 1, b: 1 }, local: { a: 2, b: 1 }, remote: { a: 1, b: 3 } }) // { a: 2, b: 3 }
 */
export function mergeFields<V>({
  base,
  local,
  remote,
}: Omit<Conflict<unknown, V>, 'key'> & { key?: unknown }): V | undefined {
  return merge(base, local, remote, []) as V | undefined
}

function merge(base: unknown, local: unknown, remote: unknown, path: readonly string[]): unknown {
  if (equal(local, base) || equal(local, remote)) return remote
  if (equal(remote, base)) return local
  if (!isPlainObject(local) || !isPlainObject(remote)) {
    const what = path.length > 0 ? `"${path.join('.')}"` : 'the value'
    throw new WriteRejected(`This edit and another both changed ${what}. Edit the current version again.`)
  }
  const before = isPlainObject(base) ? base : {}
  const fields = Object.keys({ ...remote, ...local }).map(
    (name) => [name, merge(own(before, name), own(local, name), own(remote, name), [...path, name])] as const,
  )
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined))
}
