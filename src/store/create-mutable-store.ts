import { type Settings, settingsOf } from '../engine/settings.js'
import type { Key } from '../keys/key-id.js'
import { openMutableStore, writingRules } from '../outbox/open-mutable-store.js'
import type { OutboxOptions } from '../outbox/outbox.js'
import type { Fetched } from './fetcher.js'
import type { MutableStore, MutableStoreOptions } from './mutable-store.js'

/**
 * A store that reads and writes. An edit shows at once, is kept while the server is out of reach, and is delivered when
 * it is back.
 *
 * @example
 * const notes = createMutableStore({ name: 'notes', storage, fetcher, updater: (id, note) => api.put(id, note) })
 * await notes.update(1, (note) => { note.done = true })
 */
export function createMutableStore<K = Key, R = unknown, L = Fetched<R>, V = L, P = unknown>(
  options: MutableStoreOptions<K, R, L, V, P>,
): MutableStore<K, V, P, Fetched<R>> {
  const settings = settingsOf(options, writingRules(), ['updater']) as Settings & OutboxOptions
  return openMutableStore(settings).store as unknown as MutableStore<K, V, P, Fetched<R>>
}
