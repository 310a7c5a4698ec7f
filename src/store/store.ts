/// <reference lib="esnext.disposable" preserve="true" />
import type { ActorRef, EventObject, MachineSnapshot, MetaObject } from 'xstate'
import type { ReadPolicy, ReadResponse } from '../../machines/read-response.js'
import type { ObservableState } from '../streams/observable-state.js'
import type { Stream } from '../streams/stream.js'
import type { KeyActor } from './key-actor.js'

export interface FreshOptions {
  /** Rejects this call with the signal's reason. The fetch goes on while others want it. */
  signal?: AbortSignal | undefined
}

export interface GetOptions extends FreshOptions {
  /** Also fetch, in the background if there is a local value. */
  refresh?: boolean | undefined
}

export interface StreamOptions {
  /** Default `'cached'`. */
  policy?: ReadPolicy | undefined
  /** Fetch even if there is a local value. */
  refresh?: boolean | undefined
  /** With `'fresh'`: serve the local value if the fetch fails. */
  fallback?: boolean | undefined
  /** Fetch again when the key is cleared. */
  refetchOnClear?: boolean | undefined
  /** Ends the stream. */
  signal?: AbortSignal | undefined
}

export interface StoreStatus {
  /** Keys with a fetch under way. */
  readonly fetching: number
  /** Writes that the server has not confirmed. */
  readonly pending: number
  readonly rejected: number
  readonly paused: boolean
}

export interface StoreStats {
  /** Reads that memory answered. */
  readonly hits: number
  readonly misses: number
  /** Calls of a fetcher, retries and fallbacks included. */
  readonly fetches: number
  /** Values that left memory for its size or their age. */
  readonly evictions: number
  /** Values in memory. */
  readonly size: number
  /** Key actors that are running. */
  readonly actors: number
}

/** The actor that looks after a store's key actors. It is there to be watched; the store sends it its events. */
export type RegistryActor = ActorRef<
  MachineSnapshot<
    { readonly name: string | undefined },
    EventObject,
    Record<string, never>,
    { keys: 'serving' | 'clearing' | 'closing' | 'closed'; sending: 'open' | 'probing' | 'paused' | 'stopped' },
    string,
    unknown,
    MetaObject,
    Record<never, never>
  >,
  never
>

/** Values by key, from memory, disk or the network. Its methods work when detached. `N` is what is fetched. */
export interface Store<K, V, N = V> extends AsyncDisposable {
  /** The first data from memory, else disk, else the network. Rejects with the fetcher's error, or `NO_DATA`. */
  readonly get: (key: K, options?: GetOptions) => Promise<V>
  /** The value from the network. */
  readonly fresh: (key: K, options?: FreshOptions) => Promise<V>
  /** The value in memory now. It runs no validator. */
  readonly peek: (key: K) => V | undefined
  /** The key's responses, now and later. It stays open through errors. */
  readonly stream: (key: K, options?: StreamOptions) => Stream<ReadResponse<V>>
  /** Each value that is fetched or written, on any key. */
  readonly updates: Stream<{ readonly key: K; readonly value: V }>
  /** Stores a value as if it had just been fetched, through the converter. It does not replace a pending write. */
  readonly prime: (key: K, value: N) => Promise<void>
  /** Marks the key stale, durably, and refetches it for open streams. */
  readonly invalidate: (key: K) => Promise<void>
  readonly invalidateAll: (filter?: (key: K) => boolean) => Promise<void>
  /** Removes the key from memory and the source of truth. It never calls the server. */
  readonly clear: (key: K) => Promise<void>
  readonly clearAll: () => Promise<void>
  /** Aborts the key's fetch. Its readers get a `CANCELLED` error. */
  readonly cancel: (key: K) => Promise<void>
  readonly cancelAll: () => Promise<void>
  readonly status: ObservableState<StoreStatus>
  readonly stats: () => StoreStats
  readonly actor: (key: K) => KeyActor<K, V>
  readonly registry: RegistryActor
  /** Ends streams, aborts fetches and posts, lets local writes finish, and frees timers, locks and listeners. */
  readonly close: () => Promise<void>
}
