import { WriteRejected } from '../errors/write-outcomes.js'
import type { Conflict } from '../store/mutable-store.js'
import { merge, type Path } from './merge.js'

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
  return merge(base, local, remote, reject) as V | undefined
}

function reject(local: unknown, remote: unknown, path: Path): never {
  if (path.length === 0 && remote === undefined) throw new WriteRejected('The value was deleted on the server.')
  if (path.length === 0 && local === undefined)
    throw new WriteRejected('The value has changed on the server, so it was not deleted.')
  const what = path.length > 0 ? `"${path.join('.')}"` : 'the value'
  throw new WriteRejected(`This edit and another both changed ${what}. Edit the current version again.`)
}
