import type { FetcherResult } from '../store/fetcher-result.js'
import type { FetcherContext } from '../store/fetcher.js'
import { createArrivals, type WaitOptions } from './arrivals.js'
import { type ManualCalls, manualCalls } from './manual-calls.js'

/** One fetch, waiting for the test to settle it. */
export interface FetcherCall<K, V> {
  readonly key: K
  readonly context: FetcherContext
  readonly resolve: (value: V | FetcherResult<V>) => void
  readonly reject: (error: unknown) => void
}

export interface ManualFetcher<K, V> extends ManualCalls<FetcherCall<K, V>> {
  (key: K, context: FetcherContext): Promise<V | FetcherResult<V>>
}

/**
 * A fetcher whose calls hang until the test settles them. It ignores its signal, so a test can deliver a late reply.
 *
 * @example
 * const fetcher = manualFetcher<number, string>()
 * const title = createStore({ fetcher }).get(1)
 * const call = await fetcher.next()
 * call.resolve('Milk')
 */
export function manualFetcher<K = unknown, V = unknown>(options?: WaitOptions): ManualFetcher<K, V> {
  const arrivals = createArrivals<FetcherCall<K, V>>(options)
  const fetcher = (key: K, context: FetcherContext): Promise<V | FetcherResult<V>> =>
    new Promise((resolve, reject) => arrivals.add({ key, context, resolve, reject }))
  return Object.assign(fetcher, manualCalls('fetcher', arrivals))
}
