import { isObject } from '../../src/options/check-options.js'
import type { Encoded } from '../../src/storage/index.js'
import { grouped } from '../browser/grouped.js'
import { FORMAT, NAMESPACE, type RecordTable, type Terms, unreadable } from '../browser/record-table.js'
import type { Transact } from './connection.js'

// A record lies on one of three shelves, so that eviction finds its candidates by key alone. Every change is one
// transaction over all of them, so no record is ever on two.
const DURABLE = `${NAMESPACE}d:`
const LARGE = `${NAMESPACE}l:`
const SMALL = `${NAMESPACE}s:`
const SHELVES = [DURABLE, LARGE, SMALL]

/** From about this size Chromium gives a value a file of its own, whose room comes back as soon as it is deleted. */
const LARGE_FROM = 65_536

/** Listing a key costs less than asking for it by about this much. So from this many keys of one folder, listing may pay. */
const LISTED_PER_REQUEST = 16

interface Put {
  readonly key: string
  readonly data: Encoded
  readonly terms: Terms
}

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

  /** Those of `keys` that a listing does not show to be missing. */
  async function mayExist(keys: string[]): Promise<string[]> {
    const folders = new Map<string, string[]>()
    for (const key of keys) {
      const folder = key.slice(0, key.lastIndexOf('/') + 1)
      if (!folders.get(folder)?.push(key)) folders.set(folder, [key])
    }
    const crowded = [...folders.values()].filter(({ length }) => length >= LISTED_PER_REQUEST)
    if (crowded.length === 0) return keys
    const missing = await transact({}, (store) => {
      const listings = crowded.map((group) => missingAmong(store, group))
      return () => new Set(listings.flatMap((listing) => listing()))
    })
    return keys.filter((key) => !missing.has(key))
  }

  const getItem = grouped(async (asked: string[]) => {
    const keys = await mayExist([...new Set(asked)])
    const items =
      keys.length === 0
        ? []
        : await transact({}, (store) => {
            const requests = keys.map((key) => SHELVES.map((shelf) => store.get(shelf + key)))
            return () =>
              Promise.all(
                requests.map(async (some) =>
                  (await Promise.all(some.map(valueOf))).find((found) => found !== undefined),
                ),
              )
          })
    const byKey = new Map(keys.map((key, at) => [key, items[at]]))
    return asked.map((key) => byKey.get(key))
  })

  function putAll(puts: Put[]): Promise<void[]> {
    const { durable } = puts[0]!.terms
    // Twice, so that no lock's answer has grown old while another's was awaited.
    const fenceAll = (): Promise<unknown> => Promise.all(puts.map(({ terms }) => terms.fence()))
    return transact({ durable, fence: async () => void (await fenceAll().then(fenceAll)) }, (store) => {
      for (const { key, data } of puts) put(store, durable ? DURABLE : shelfFor(data), key, { format: FORMAT, data })
      return () => []
    })
  }
  const [putCached, putDurable] = [grouped(putAll), grouped(putAll)]

  return {
    async get(key) {
      const item = await getItem(key)
      return item === undefined ? undefined : dataOf(key, item)
    },
    put: (key, data, terms) => (terms.durable ? putDurable : putCached)({ key, data, terms }),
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

/** Lists the range that `keys` span. What it returns gives those that are on no shelf, or none if the range held too many to list. */
function missingAmong(store: IDBObjectStore, keys: string[]): () => string[] {
  const sorted = keys.toSorted()
  const limit = keys.length * LISTED_PER_REQUEST
  const requests = SHELVES.map((shelf) =>
    store.getAllKeys(IDBKeyRange.bound(shelf + sorted[0]!, shelf + sorted.at(-1)!), limit),
  )
  return () => {
    if (requests.some(({ result }) => result.length === limit)) return []
    const listed = new Set(requests.flatMap(({ result }) => result.map((key) => (key as string).slice(DURABLE.length))))
    return keys.filter((key) => !listed.has(key))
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
