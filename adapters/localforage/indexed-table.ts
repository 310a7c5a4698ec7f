import { isObject } from '../../src/check-options.js'
import type { Encoded } from '../../src/storage/index.js'
import { FORMAT, NAMESPACE, type RecordTable, unreadable } from '../browser/record-table.js'
import type { Mode, Transact } from './connection.js'

// A record lies on one of two shelves, so that eviction finds its candidates by key alone. Every change is one
// transaction over both, so no record is ever on both.
const DURABLE = `${NAMESPACE}d:`
const CACHED = `${NAMESPACE}c:`
const SHELVES = [DURABLE, CACHED]

const modeOf = (durable: boolean): Mode => (durable ? 'durable' : 'change')

/**
 * Records as items of a localforage store in IndexedDB. It makes its own transactions, because localforage has no key
 * ranges, no change to two items at once, and no way to ask for a flush.
 */
export function indexedTable(transact: Transact): RecordTable {
  function put(store: IDBObjectStore, key: string, item: unknown, durable: boolean): void {
    store.delete((durable ? CACHED : DURABLE) + key)
    store.put(item, (durable ? DURABLE : CACHED) + key)
  }

  return {
    async get(key) {
      const item = await transact('read', (store) => {
        const requests = SHELVES.map((shelf) => store.get(shelf + key))
        return (): unknown => requests.find(({ result }) => result !== undefined)?.result
      })
      return item === undefined ? undefined : dataOf(key, item)
    },
    put: (key, data, durable) =>
      transact(modeOf(durable), (store) => (put(store, key, { format: FORMAT, data }, durable), () => {})),
    delete: (key, durable) =>
      transact(modeOf(durable), (store) => {
        const counts = SHELVES.map((shelf) => store.count(shelf + key))
        for (const shelf of SHELVES) store.delete(shelf + key)
        return () => counts.some(({ result }) => result > 0)
      }),
    move: (from, to, durable) =>
      transact(modeOf(durable), (store) => {
        let isMoved = false
        for (const shelf of SHELVES) {
          const request = store.get(shelf + from)
          request.addEventListener('success', () => {
            if (request.result === undefined) return
            put(store, to, request.result, durable || shelf === DURABLE)
            store.delete(shelf + from)
            isMoved = true
          })
        }
        return () => isMoved
      }),
    keys: (prefix) =>
      transact('read', (store) => {
        const requests = SHELVES.map((shelf) => store.getAllKeys(startingWith(shelf + prefix)))
        return () => requests.flatMap(({ result }) => result.map((key) => (key as string).slice(CACHED.length)))
      }),
    clear: (prefix, durable) =>
      transact(modeOf(durable), (store) => {
        for (const shelf of SHELVES) store.delete(startingWith(shelf + prefix))
        return () => {}
      }),
    async evict(count, { data }) {
      const estimate = await globalThis.navigator?.storage?.estimate?.().catch(() => {})
      // A value that can never fit must not cost the whole cache.
      if ((data?.length ?? 0) > (estimate?.quota ?? Infinity)) return false
      return transact('durable', (store) => {
        let evicted = 0
        const request = store.openKeyCursor(startingWith(CACHED), 'prev')
        request.addEventListener('success', () => {
          if (!request.result) return
          store.delete(request.result.key)
          if (++evicted < count) request.result.continue()
        })
        return () => evicted > 0
      })
    },
  }
}

function dataOf(key: string, item: unknown): Encoded {
  const { format, data } = isObject(item) ? item : ({} as Record<string, unknown>)
  if (format === FORMAT && (typeof data === 'string' || ArrayBuffer.isView(data))) return data as Encoded
  throw unreadable(key, format)
}

/** IndexedDB compares strings by code unit, so the range ends where the last unit that can grow has grown. */
function startingWith(prefix: string): IDBKeyRange {
  let last = prefix.length - 1
  while (prefix[last] === '\uffff') last--
  const end = prefix.slice(0, last) + String.fromCharCode(prefix.charCodeAt(last) + 1)
  return IDBKeyRange.bound(prefix, end, false, true)
}
