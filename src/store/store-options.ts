import type { InspectionEvent, Observer } from 'xstate'
import type { Cache } from '../cache/create-cache.js'
import type { MemoryPolicy } from '../cache/lru.js'
import type { StorageAdapter } from '../storage/storage-adapter.js'
import type { Clock } from '../time/clock.js'
import type { Callback } from './callback.js'
import type { Fetched, Fetcher } from './fetcher.js'

export type Awaitable<T> = T | PromiseLike<T>

/** The app's own database or files, as the place where a store keeps its values. */
export interface SourceOfTruth<K, L> {
  /** `null` or `undefined` means that there is no value. */
  read(key: K): Awaitable<L | null | undefined>
  write(key: K, local: L): unknown
  delete?(key: K): unknown
  deleteAll?(): unknown
  /** Reports changes to a key. It is called while the key has readers. */
  watch?(key: K, onChange: () => void): (() => unknown) | { unsubscribe(): unknown }
  /** When the value was last known to be right, for `maxAge`. */
  updatedAt?(key: K): Awaitable<number | Date | null | undefined>
}

/** Turns what the network gives (`N`) into what is stored (`L`), and that into what readers get (`V`), and back. */
export interface Converter<K, N, L, V> {
  fromNetworkToLocal?: Callback<[value: N, key: K], Awaitable<L>> | undefined
  fromLocalToOutput?: Callback<[value: NoInfer<L>, key: K], Awaitable<V>> | undefined
  fromOutputToLocal?: Callback<[value: NoInfer<V>, key: K], Awaitable<NoInfer<L>>> | undefined
}

export interface RetryOptions {
  /** How many more times a failed fetch is tried. Default 3. */
  retries?: number | undefined
  /** Milliseconds before the first retry, doubled for each one after it, less up to half as jitter. Default 1,000. */
  baseDelay?: number | undefined
  /** Milliseconds. Default 30,000. */
  maxDelay?: number | undefined
}

/** `K` is the key, `R` what the fetcher returns, `L` the stored form and `V` what readers get. All are inferred. */
export interface StoreOptions<K, R, L = Fetched<R>, V = L> {
  fetcher: Fetcher<K, R>
  /** Stores with different names share nothing, so put the user's id in it. Required with `storage`. */
  name?: string | undefined
  /** Keeps values, their age and the outbox. With `sourceOfTruth` it keeps only the last two. */
  storage?: StorageAdapter | undefined
  sourceOfTruth?: SourceOfTruth<NoInfer<K>, NoInfer<L>> | undefined
  converter?: Converter<NoInfer<K>, NoInfer<Fetched<R>>, L, V> | undefined
  /** A local value that fails it, or makes it throw, is never served. Fetched and pending values skip it. */
  validator?: Callback<[value: NoInfer<V>, key: NoInfer<K>], Awaitable<boolean>> | undefined
  /** Milliseconds after which a value is stale. Default: never. */
  maxAge?: number | undefined
  /** Default `'refresh-on-stale'`. */
  onStale?: 'refresh-on-stale' | 'network-before-stale' | undefined
  /** Default: 100 entries, for 24 hours after each was written. Giving one replaces the default whole. */
  memory?: MemoryPolicy<NoInfer<K>, NoInfer<V>> | Pick<Cache<NoInfer<K>, unknown>, 'get'> | false | undefined
  /** Default: a failed fetch is not tried again. */
  retry?: RetryOptions | undefined
  /**
   * Milliseconds that a fetcher has for its answer, or a live one for its first. It is then aborted, and has failed
   * with `TIMEOUT`. Each fallback and retry gets as long. Default: no limit.
   */
  fetchTimeout?: number | undefined
  /** Milliseconds after a fetch in which another is answered with the same value. Default 0. */
  dedupeWindow?: number | undefined
  /** The version of the stored form. Default 0. */
  version?: number | undefined
  /** Upgrades what `storage` holds from an older `version`. */
  migrate?: ((local: unknown, fromVersion: number) => Awaitable<NoInfer<L>>) | undefined
  /** Gets the errors that have no caller to go to. Default `console.error`. */
  onError?: ((error: unknown) => unknown) | undefined
  /** Sees the registry and every key actor. */
  inspect?: Observer<InspectionEvent> | ((event: InspectionEvent) => unknown) | undefined
  clock?: Clock | undefined
}
