import type { FetchedData, FetchedNothing } from './fetcher-result.js'

/** What a fetcher is told about the fetch. */
export interface FetcherContext {
  /** Aborts when nobody wants the answer any more. */
  signal: AbortSignal
  /** The version tag of the valid local copy, if it has one. */
  etag: string | undefined
}

/** Gets a key's value: bare, in a promise or a `FetcherResult`, or live as an async iterable or an Observable. */
export type FetchFunction<K, R> = (key: K, context: FetcherContext) => R

export interface FetcherObject<K, R> {
  /** Becomes the `fetcherName` of its responses. */
  name?: string | undefined
  fetch: FetchFunction<K, R>
  /** Tried when this fetcher fails. */
  fallback?: Fetcher<NoInfer<K>, FetcherReturn<NoInfer<Fetched<R>>>> | undefined
}

export type Fetcher<K, R> = FetchFunction<K, R> | FetcherObject<K, R>

/** The least that a live fetcher's Observable must offer. */
export interface Subscribable<T> {
  subscribe(observer: { next(value: T): void; error(error: unknown): void; complete(): void }): unknown
}

type Outcome<T> = T | FetchedData<T> | FetchedNothing
type Outcomes<T> = Outcome<T> | AsyncIterable<Outcome<T>> | Subscribable<Outcome<T>>

/** Everything that a fetcher of `T` may return. */
export type FetcherReturn<T> = Outcomes<T> | PromiseLike<Outcomes<T>>

/** The type of the values that come from a fetcher that returns `R`. */
export type Fetched<R> = Unwrapped<Yielded<Awaited<R>>>

type Yielded<R> = R extends ReadableStream
  ? R
  : R extends AsyncIterable<infer T>
    ? T
    : // RxJS overloads `subscribe`, and `forEach` is where its element type can be read.
      R extends { subscribe: unknown; forEach(next: (value: infer T) => void): unknown }
      ? T
      : R extends Subscribable<infer T>
        ? T
        : R

type Unwrapped<T> = T extends FetchedData<infer V> ? V : T extends FetchedNothing ? never : T
