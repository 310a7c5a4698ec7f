import { isObject } from '../../src/check-options.js'
import type { Encoded } from '../../src/storage/index.js'
import { FORMAT, NAMESPACE, type RecordTable, unreadable } from '../browser/record-table.js'
import type { Transact } from './connection.js'

// A record lies on one of three shelves, so that eviction finds its candidates by key alone. Every change is one
// transaction over all of them, so no record is ever on two.
const DURABLE = `${NAMESPACE}d:`
const LARGE = `${NAMESPACE}l:`
const SMALL = `${NAMESPACE}s:`
const SHELVES = [DURABLE, LARGE, SMALL]

/** From about this size Chromium gives a value a file of its own, whose room comes back as soon as it is deleted. */
const LARGE_FROM = 65_536

const shelfFor = (data: Encoded): string => (data.length < LARGE_FROM ? SMALL : LARGE)

/**
 * Records as items of a localforage store in IndexedDB. It makes its own transactions, because localforage has no key
 * ranges, no change to two items at once, and no way to ask for a flush.
 */
export function indexedTable(transact: Transact): RecordTable {
  function put(store: IDBObjectStore, shelf: string, key: string, item: unknown): void {
    for (const other of SHELVES) if (other !== shelf) store.delete(other + key)
    store.put(item, shelf + key)
  }

  async function evictFrom(shelf: string, count: number): Promise<boolean> {
    const cached = await transact({}, (store) => {
      const request = store.getAllKeys(startingWith(shelf))
      return () => request.result.slice(-count)
    })
    if (cached.length === 0) return false
    // One that has become durable meanwhile has left this shelf.
    return transact({ durable: true }, (store) => (cached.forEach((key) => store.delete(key)), () => true))
  }

  return {
    async get(key) {
      const item = await transact({}, (store) => {
        const requests = SHELVES.map((shelf) => store.get(shelf + key))
        return async () => (await Promise.all(requests.map(valueOf))).find((found) => found !== undefined)
      })
      return item === undefined ? undefined : dataOf(key, item)
    },
    put: (key, data, terms) =>
      transact(
        terms,
        (store) => (put(store, terms.durable ? DURABLE : shelfFor(data), key, { format: FORMAT, data }), () => {}),
      ),
    delete: (key, terms) =>
      transact(terms, (store) => {
        const counts = SHELVES.map((shelf) => store.count(shelf + key))
        for (const shelf of SHELVES) store.delete(shelf + key)
        return () => counts.some(({ result }) => result > 0)
      }),
    move: (from, to, terms) =>
      transact({ ...terms, readsFirst: true }, (store) => {
        let isMoved = false
        for (const shelf of SHELVES) {
          const request = store.get(shelf + from)
          request.addEventListener('success', () => {
            if (request.result === undefined) return
            put(store, terms.durable ? DURABLE : shelf, to, request.result)
            store.delete(shelf + from)
            isMoved = true
          })
        }
        return () => isMoved
      }),
    keys: (prefix) =>
      transact({}, (store) => {
        const requests = SHELVES.map((shelf) => store.getAllKeys(startingWith(shelf + prefix)))
        return () => requests.flatMap(({ result }) => result.map((key) => (key as string).slice(DURABLE.length)))
      }),
    clear: (prefix, terms) =>
      transact(terms, (store) => {
        for (const shelf of SHELVES) store.delete(startingWith(shelf + prefix))
        return () => {}
      }),
    async evict(count, { data }) {
      const before = await usage()
      // A value that can never fit must not cost the cache. The quota that Chromium reports is made up, so this goes
      // by whether the value is larger than all that the site holds.
      if ((data?.length ?? 0) > before) return false
      if (await evictFrom(LARGE, count)) return true
      // In Chromium, deleting a small record takes room until the browser compacts its files. More would not help.
      return (await evictFrom(SMALL, count)) && !((await usage()) > before)
    },
  }
}

/** The bytes that the site holds. `NaN`, which is neither more nor less than anything, where that is not known. */
async function usage(): Promise<number> {
  return (await globalThis.navigator?.storage?.estimate?.().catch(() => {}))?.usage ?? NaN
}

/** In Chromium a large value can arrive after its transaction has completed. */
function valueOf(request: IDBRequest<unknown>): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const settle = (): void => (request.error ? reject(request.error) : resolve(request.result))
    if (request.readyState === 'done') return settle()
    request.addEventListener('success', settle)
    request.addEventListener('error', settle)
  })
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
