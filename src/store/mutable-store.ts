import type { WriteError } from '../errors/write-outcomes.js'
import type { Callback } from './callback.js'
import type { Fetched } from './fetcher.js'
import type { MutableKeyActor } from './key-actor.js'
import type { Awaitable, StoreOptions } from './store-options.js'
import type { Store } from './store.js'
import type { Updater } from './updater.js'

/** The app's own record of which keys failed to sync. */
export interface Bookkeeper<K> {
  /** If this gives a time for a key whose outbox is empty, the local value is posted before the key is fetched. */
  getLastFailedSync(key: K): Awaitable<number | null | undefined>
  setLastFailedSync(key: K, time: number): unknown
  clear(key: K): unknown
  clearAll(): unknown
}

/** Three versions of a value. `undefined` is a version that does not exist, as after a remove. */
export interface Conflict<K, V> {
  readonly key: K
  /** The version that was edited. */
  readonly base: V | undefined
  readonly local: V | undefined
  readonly remote: V | undefined
}

export interface SyncRetryOptions {
  /** Milliseconds before the first retry, doubled for each one after it, less up to half as jitter. Default 1,000. */
  baseDelay?: number | undefined
  /** Milliseconds. Default 60,000. */
  maxDelay?: number | undefined
  /** Milliseconds after which a post is aborted and counts as a failure. Default 30,000. It doubles for a write's next attempt. */
  timeout?: number | undefined
}

/** How pending writes are sent. */
export interface SyncOptions<K, V> {
  bookkeeper?: Bookkeeper<K> | undefined
  syncRetry?: SyncRetryOptions | undefined
  /** How many keys post at once. Default 8. */
  syncConcurrency?: number | undefined
  /** Start with sending paused. */
  paused?: boolean | undefined
  /** `false` sends every write, in order. By default those that queued behind a post go as one. */
  coalesce?: boolean | undefined
  /** Gives the value to send instead, or throws `WriteRejected`. Default `mergeFields`. */
  resolveConflict?: Callback<[conflict: Conflict<K, V>], Awaitable<V | undefined>> | undefined
  /** What a fetch does when the pending writes could not be sent first. Default `'keep-local'`. */
  onUnsyncedRead?: 'keep-local' | 'take-remote' | undefined
}

/** `P` is what the updater returns. */
export interface MutableStoreOptions<K, R, L = Fetched<R>, V = L, P = unknown>
  extends StoreOptions<K, R, L, V>, SyncOptions<NoInfer<K>, NoInfer<V>> {
  updater: Updater<NoInfer<K>, NoInfer<V>, P>
}

export interface WaitOptions {
  /** `'local'` resolves as soon as the write is accepted. The default, `'server'`, waits for one attempt. */
  wait?: 'local' | 'server' | undefined
}

export interface WriteOptions<V> extends WaitOptions {
  /** The version that was edited. If the key has moved on, the edit is merged with it as in a conflict. */
  base?: V | undefined
}

/** A write that was merged into another, or resent after a conflict, gets that one's result and `writeId`. */
export type WriteResult<P = unknown> =
  | { readonly status: 'synced'; readonly writeId: string; readonly response?: P }
  | { readonly status: 'rejected'; readonly writeId: string; readonly error: unknown }
  | { readonly status: 'queued'; readonly writeId: string; readonly error?: unknown }

/** A pending or rejected write. */
export interface ListedWrite<K, V> {
  readonly writeId: string
  readonly key: K
  /** `undefined` for a remove. */
  readonly value: V | undefined
  /** The version that was edited, if there was one. */
  readonly base?: V
  /** After a conflict, the server's version, unless it had none. */
  readonly remote?: V
  readonly createdAt: number
  readonly attempts: number
  /** Why its last attempt failed. */
  readonly error: WriteError | undefined
  /** It was rejected, and later writes that the server confirmed have replaced every field that it changed. */
  readonly superseded?: true
}

export interface ClearOptions {
  /** Also drop the pending and rejected writes, for every store that shares the storage. */
  discardWrites?: boolean | undefined
}

/** Changes a draft in place, or returns the new value. */
export type Recipe<V> = (draft: Draft<V>) => V | void

type Draft<V> = V extends Date | Uint8Array | ((...args: never[]) => unknown)
  ? V
  : V extends ReadonlyMap<infer K, infer M>
    ? Map<K, Draft<M>>
    : V extends ReadonlySet<infer M>
      ? Set<Draft<M>>
      : V extends object
        ? { -readonly [P in keyof V]: Draft<V[P]> }
        : V

/** The methods that look at the outbox and drive it. */
export interface OutboxMethods<K, V> {
  /** Tries every pending write now, or those of one key. Resolves with the number of those that are left. */
  readonly sync: (...key: [] | [key: K]) => Promise<{ pending: number }>
  /** Oldest first. */
  readonly pendingWrites: () => Promise<ListedWrite<K, V>[]>
  readonly rejectedWrites: () => Promise<ListedWrite<K, V>[]>
  /** Drops a pending or rejected write. Resolves with whether there was one. */
  readonly discard: (writeId: string) => Promise<boolean>
  /** Pauses this store's sending. Writes are still accepted. */
  readonly pause: () => void
  readonly resume: () => void
}

/** A store that also takes edits, keeps them while offline, and delivers them. */
export interface MutableStore<K, V, P = unknown, N = V> extends Omit<Store<K, V, N>, 'actor'>, OutboxMethods<K, V> {
  /** Rejects only if the write was not accepted, and then nothing was changed or will be sent. */
  readonly write: (key: K, value: V, options?: WriteOptions<V>) => Promise<WriteResult<P>>
  /** Sends a rejected write again under a new id: its changes are made on the current value, and then `recipe` runs. */
  readonly retry: (writeId: string, recipe?: Recipe<V>, options?: WaitOptions) => Promise<WriteResult<P>>
  /** Runs an Immer recipe on the current value, atomically across everything that shares the storage. */
  readonly update: (key: K, recipe: Recipe<V>, options?: WaitOptions) => Promise<WriteResult<P>>
  /** Queues a delete. The key is absent meanwhile. */
  readonly remove: (key: K, options?: WaitOptions) => Promise<WriteResult>
  readonly clear: (key: K, options?: ClearOptions) => Promise<void>
  readonly clearAll: (options?: ClearOptions) => Promise<void>
  readonly actor: (key: K) => MutableKeyActor<K, V>
}
