import type { UpdaterContext } from '../store/updater.js'
import { createArrivals, type WaitOptions } from './arrivals.js'
import { type ManualCalls, manualCalls } from './manual-calls.js'

/** One post, waiting for the test to settle it. */
export interface UpdaterCall<K, V, R = void> {
  readonly key: K
  readonly value: V
  readonly context: UpdaterContext<V>
  readonly resolve: (response: R) => void
  readonly reject: (error: unknown) => void
}

export interface ManualUpdater<K, V, R = void> extends ManualCalls<UpdaterCall<K, V, R>> {
  (key: K, value: V, context: UpdaterContext<V>): Promise<R>
}

/**
 * An updater whose calls hang until the test settles them. It ignores its signal, so a test can deliver a late reply.
 *
 * @example
 * const updater = manualUpdater<number, string>()
 * const result = createMutableStore({ fetcher, updater }).write(1, 'Milk')
 * const post = await updater.next()
 * post.reject(new Error('offline'))
 */
export function manualUpdater<K = unknown, V = unknown, R = void>(options?: WaitOptions): ManualUpdater<K, V, R> {
  const arrivals = createArrivals<UpdaterCall<K, V, R>>(options)
  const updater = (key: K, value: V, context: UpdaterContext<V>): Promise<R> =>
    new Promise((resolve, reject) => arrivals.add({ key, value, context, resolve, reject }))
  return Object.assign(updater, manualCalls('updater', arrivals))
}
