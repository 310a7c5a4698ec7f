import { keyMachine } from '../../machines/key/key-machine.js'
import { ActorPool } from '../engine/actors/actor-pool.js'
import { Engine } from '../engine/engine.js'
import { settingsOf } from '../engine/settings.js'
import { storeMethods } from '../engine/store-methods.js'
import type { Key } from '../keys/key-id.js'
import type { Fetched } from './fetcher.js'
import type { StoreOptions } from './store-options.js'
import type { Store } from './store.js'

/**
 * A store that reads: it shares requests, caches in memory and, given a `storage`, on disk.
 *
 * @example
 * const posts = createStore({ fetcher: (id: number, { signal }) => api.post(id, signal) })
 * const post = await posts.get(1)
 */
export function createStore<K = Key, R = unknown, L = Fetched<R>, V = L>(
  options: StoreOptions<K, R, L, V>,
): Store<K, V, Fetched<R>> {
  const engine = new Engine(settingsOf(options), keyMachine, (parts) => new ActorPool(parts))
  return storeMethods(engine) as Store<K, V, Fetched<R>>
}
