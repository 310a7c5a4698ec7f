import type { PooledEngine } from '../engine/actors/actor-pool.js'
import { engineOf } from '../inspection/engine-of.js'
import { invalidOption, show } from '../options/check-options.js'
import { isPlainObject } from '../plain-data/is-plain-object.js'
import type { Store } from '../store/store.js'

/** Stores and collections, under names that the server and the client agree on. */
export type NamedStores = Readonly<Record<string, Pick<Store<never, unknown>, 'registry'>>>

export function enginesOf(stores: unknown): Map<string, PooledEngine> {
  if (!isPlainObject(stores) || ('registry' in stores && 'close' in stores && typeof stores.close === 'function')) {
    throw invalidOption(`The stores must be named in an object like { posts, users }, but are ${show(stores)}.`)
  }
  const engines = new Map(Object.entries(stores).map(([name, store]) => [name, engineOf(store, `"${name}"`)]))
  for (const engine of engines.values()) engine.checkOpen()
  return engines
}
