import { type Key, keyId, keyOf } from '../keys/key-id.js'
import { aFunction, checkOption, checkOptions, type Rule, withMethods } from '../options/check-options.js'
import { checkValue } from '../plain-data/check-value.js'
import { type Clock, realClock } from '../time/clock.js'
import { Lru, LRU, type MemoryPolicy, POLICY_RULES, type RemovalCause } from './lru.js'

export interface CacheOptions<K, V> extends MemoryPolicy<K, V> {
  /** Called after an entry has left. What it throws goes to `console.error`. */
  onRemove?: ((key: K, value: V, cause: RemovalCause) => unknown) | undefined
  clock?: (Pick<Clock, 'now'> & Partial<Clock>) | undefined
}

export interface Cache<K, V> {
  get: (key: K) => V | undefined
  set: (key: K, value: V) => void
  /** Sets all of the entries, or none if one is wrong. */
  setAll: (entries: Iterable<readonly [K, V]>) => void
  /** Those of `keys` that are present, or with no keys every entry. */
  getAll: (keys?: Iterable<K>) => Map<K, V>
  /** The cached value, or the loader's. Concurrent callers share one load, and a `set` meanwhile wins. */
  getOrLoad: (key: K, loader: (key: K) => V | PromiseLike<V>) => Promise<V>
  /** Whether there was such an entry. A load under way is then not cached. */
  delete: (key: K) => boolean
  deleteAll: (keys: Iterable<K>) => void
  clear: () => void
  readonly size: number
}

interface Load<V> {
  readonly promise: Promise<V>
  readonly resolve: (value: V) => void
}

const aList: Rule = [
  'an array or another iterable',
  (value) => typeof value === 'object' && Symbol.iterator in Object(value),
]

/**
 * A memory cache with exact least-recently-used eviction. It is unbounded unless given limits, and sets no timer.
 *
 * @example
 * const users = createCache<number, User>({ maxSize: 500, expireAfterWrite: 60_000 })
 * const user = await users.getOrLoad(7, loadUser)
 */
export function createCache<K = Key, V = unknown>(options: CacheOptions<K, V> = {}): Cache<K, V> {
  checkOptions(options, { ...POLICY_RULES, onRemove: aFunction, clock: withMethods(['now']) })
  const lru = new Lru(options, options.clock ?? realClock)
  const loads = new Map<string, Load<V>>()
  const { onRemove } = options
  if (onRemove) {
    const tell = async (id: string, value: unknown, cause: RemovalCause): Promise<unknown> =>
      onRemove(keyOf(id) as K, value as V, cause)
    lru.listeners.add(({ id, value }, cause) => void tell(id, value, cause).catch(console.error))
  }

  const listOf = <T>(name: string, items: Iterable<T>): T[] => (checkOption(name, items, aList), [...items])
  const checked = (key: K, value: V): [id: string, value: V, weight: number] => [
    keyId(key),
    checkValue(value, 'The call to `set`', 'Use `delete` to remove an entry.'),
    lru.weigh(key, value),
  ]
  const put = (id: string, value: V, weight: number): void => {
    loads.get(id)?.resolve(value)
    loads.delete(id)
    lru.set(id, value, weight)
  }
  const remove = (id: string): boolean => (loads.delete(id), lru.delete(id))

  function load(id: string, key: K, loader: (key: K) => V | PromiseLike<V>): Promise<V> {
    let settle!: [resolve: (value: V) => void, reject: (error: unknown) => void]
    const started = { promise: new Promise<V>((...both) => (settle = both)), resolve: settle[0] }
    loads.set(id, started)
    const run = async (): Promise<V> => {
      try {
        const value = checkValue(await loader(key), 'The loader')
        if (loads.get(id) === started) put(id, value, lru.weigh(key, value))
        return value
      } finally {
        if (loads.get(id) === started) loads.delete(id)
      }
    }
    void run().then(...settle)
    return started.promise
  }

  const cache: Cache<K, V> = {
    get: (key) => lru.get(keyId(key))?.value as V | undefined,
    set: (key, value) => put(...checked(key, value)),
    setAll: (entries) => {
      for (const entry of listOf('entries', entries).map(([key, value]) => checked(key, value))) put(...entry)
    },
    getAll: (keys) => {
      const found = keys
        ? listOf('keys', keys).map((key) => [key, lru.get(keyId(key))] as const)
        : Array.from(lru.entries.keys(), (id) => [keyOf(id) as K, lru.peek(id)] as const)
      return new Map(found.flatMap(([key, entry]) => (entry ? [[key, entry.value as V]] : [])))
    },
    getOrLoad: async (key, loader) => {
      checkOption('loader', loader, aFunction)
      const id = keyId(key)
      const entry = lru.get(id)
      return entry ? (entry.value as V) : (loads.get(id)?.promise ?? load(id, key, loader))
    },
    delete: (key) => remove(keyId(key)),
    deleteAll: (keys) => listOf('keys', keys).map(keyId).forEach(remove),
    clear: () => (loads.clear(), lru.clear()),
    get size() {
      return lru.size
    },
  }
  return Object.defineProperty(cache, LRU, { value: lru })
}
