import {
  aCount,
  aFunction,
  anAmount,
  checkOption,
  checkOptions,
  invalidOption,
  withMethods,
} from '../options/check-options.js'
import { guarded } from '../streams/stream.js'
import { aClock, type Clock, realClock } from '../time/clock.js'
import { type Limits, Trimmer } from './bounded-trimmer.js'
import type { StorageAdapter } from './storage-adapter.js'

export interface StorageBounds {
  /** How many cached values each store name may keep. Default: any number. */
  maxEntries?: number | undefined
  /** Milliseconds for which a value is kept after the server last confirmed it. Default: for ever. */
  maxAge?: number | undefined
  /** Gets the failures of trimming in the background. Default `console.error`. */
  onError?: ((error: unknown) => unknown) | undefined
  /** Give it the stores' clock, if they have one. */
  clock?: Clock | undefined
}

export interface BoundedStorage extends StorageAdapter {
  /** Brings the open stores within bounds now. A program that may end within a second calls it before closing them. */
  trim(): Promise<void>
}

/**
 * Caps the cached values of each store that is given this storage. The oldest go first, in the background. Pending and
 * rejected writes are never dropped, and do not count.
 *
 * @example
 * const storage = boundedStorage(fileStorage('./data'), { maxEntries: 10_000, maxAge: 30 * 86_400_000 })
 * const posts = createStore({ name: 'posts', storage, fetcher })
 */
export function boundedStorage(storage: StorageAdapter, bounds: StorageBounds): BoundedStorage {
  checkOption('storage', storage, withMethods(['get', 'set', 'delete', 'move', 'list', 'clear', 'watch', 'lock']))
  checkOptions(bounds, { maxEntries: aCount, maxAge: anAmount, onError: aFunction, clock: aClock })
  if (bounds?.maxEntries === undefined && bounds?.maxAge === undefined) {
    throw invalidOption('boundedStorage needs "maxEntries" or "maxAge", as in { maxEntries: 1000 }.')
  }
  const { maxEntries = Infinity, maxAge = Infinity, clock = realClock, onError } = bounds
  const report = (error: unknown): void => guarded(console.error, () => (onError ?? console.error)(error))
  const limits: Limits = { maxEntries, maxAge, clock, report }
  const open = new Map<string, { trimmer: Trimmer; stores: number }>()

  /** A store watches `<name>/` from its creation to its closing, which is how long its values are trimmed. */
  function attend(prefix: string): () => void {
    const name = open.get(prefix) ?? { trimmer: new Trimmer(storage, prefix, limits), stores: 0 }
    open.set(prefix, name)
    name.stores++
    return () => {
      if (--name.stores > 0) return
      open.delete(prefix)
      name.trimmer.stop()
    }
  }

  return {
    get: (key) => storage.get(key),
    set(key, value, options) {
      const write = (): Promise<void> => storage.set(key, value, options)
      const name = typeof key === 'string' ? open.get(key.slice(0, key.indexOf('/') + 1)) : undefined
      return name ? name.trimmer.observe(key, value, options?.origin, write) : write()
    },
    delete: (key, options) => storage.delete(key, options),
    move: (from, to, options) => storage.move(from, to, options),
    list: (prefix) => storage.list(prefix),
    clear: (prefix, options) => storage.clear(prefix, options),
    lock: (name, options) => storage.lock(name, options),
    watch(prefix, listener, options) {
      const unwatch = storage.watch(prefix, listener, options)
      let leave = /^[^/]+\/$/.test(prefix) ? attend(prefix) : undefined
      return () => {
        unwatch()
        leave?.()
        leave = undefined
      }
    },
    async trim() {
      await Promise.all(Array.from(open.values(), ({ trimmer }) => trimmer.trim()))
    },
  }
}
