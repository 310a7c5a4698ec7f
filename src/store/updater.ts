import type { Callback } from './callback.js'
import type { FetchedData } from './fetcher-result.js'

/** What an updater is told about the write that it sends. */
export interface UpdaterContext<V> {
  /** The same on every attempt at this write, after a restart too. Send it as the idempotency key. */
  writeId: string
  /** The last confirmed value, if the key had one. */
  base: V | undefined
  /** The version tag of `base`. */
  etag: string | undefined
  /** 1 for the first attempt at this write. Above 1, an earlier attempt may have reached the server. */
  attempt: number
  /** Aborts on a timeout, a discard or `close()`. */
  signal: AbortSignal
}

/** Sends one value to the server. Returning is success; see `RetryAfter`, `WriteRejected` and `WriteConflict`. */
export type Post<K, V, R> = Callback<[key: K, value: V, context: UpdaterContext<V>], R | PromiseLike<R>>

export interface UpdaterObject<K, V, R> {
  post: Post<K, V, R>
  /** Deletes the key on the server. Without it `store.remove` is `NOT_SUPPORTED`. */
  remove?: Callback<[key: K, context: UpdaterContext<V>], unknown> | undefined
  /** The server's version of the value just posted. `undefined`, bare or in `FetcherResult.data`, keeps what was sent. */
  adopt?: Callback<[response: R, key: K], Adopted<NoInfer<V>> | PromiseLike<Adopted<NoInfer<V>>>> | undefined
  /** Called after each post or remove that succeeds. */
  onSuccess?: Callback<[response: R | undefined, key: K], unknown> | undefined
  /** Called after each attempt that fails or is rejected. */
  onFailure?: Callback<[error: unknown, key: K], unknown> | undefined
}

type Adopted<V> = V | FetchedData<V | undefined> | undefined

export type Updater<K, V, R> = Post<K, V, R> | UpdaterObject<K, V, R>
