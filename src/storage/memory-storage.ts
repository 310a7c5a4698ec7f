import { createCallOrder } from './call-order.js'
import { createRecordCodec, type Encoded, type StorageOptions } from './codec.js'
import { createLockTable } from './lock-table.js'
import { PrefixMap } from './prefix-map.js'
import type { StorageAdapter } from './storage-adapter.js'
import { createWatchers } from './watchers.js'

/**
 * A storage that lasts as long as the process. It encodes values as the others do, so it refuses what a disk would.
 *
 * @example
 * const posts = createStore({ name: 'posts', storage: memoryStorage(), fetcher })
 */
export function memoryStorage(options?: StorageOptions): StorageAdapter {
  const codec = createRecordCodec(options)
  const records = new PrefixMap<Encoded>()
  const order = createCallOrder()
  const watchers = createWatchers()

  return {
    async get(key) {
      const data = await order.onKeys([key], () => records.get(key))
      return data === undefined ? undefined : codec.decode(key, data)
    },
    async set(key, value, change) {
      const encoded = codec.encode(key, value)
      const put = (data: Encoded): void => {
        records.set(key, data)
        watchers.changed(key, change?.origin)
      }
      await order.onKeys([key], () => (encoded instanceof Promise ? encoded.then(put) : put(encoded)))
    },
    delete: (key, change) =>
      order.onKeys([key], () => {
        if (records.delete(key)) watchers.changed(key, change?.origin)
      }),
    move: (from, to, change) =>
      order.onKeys([from, to], () => {
        const data = records.get(from)
        if (data === undefined || from === to) return
        records.delete(from)
        records.set(to, data)
        watchers.changed(from, change?.origin)
        watchers.changed(to, change?.origin)
      }),
    list: (prefix) => order.onPrefix(prefix, () => records.keys(prefix).sort()),
    clear: (prefix, change) =>
      order.onPrefix(prefix, () => {
        for (const key of records.keys(prefix)) records.delete(key)
        watchers.changedUnder(prefix, change?.origin)
      }),
    watch: watchers.watch,
    lock: createLockTable(),
  }
}
