import type { Store } from '../../src/index.js'
import { watchKey, type WatchKeyOptions } from '../../src/watch/index.js'
import { type ReadResult, useReadWatch, type ViewOptions } from './use-read-watch.js'
import type { SelectOptions } from './use-selected.js'
import { type SuspenseResult, useSuspenseWatch } from './use-suspense-watch.js'

type Readable<K, V> = Pick<Store<K, V>, 'stream' | 'fresh'>

const NAMES = ['policy', 'refresh', 'fallback', 'refetchOnClear'] as const

/**
 * Reads a key, and follows it while the component is mounted. A memory hit is there on the first render.
 *
 * @example
 * const { data, error, isFetching } = useRead(posts, id)
 */
export function useRead<K, V, S = V>(
  store: Readable<K, V>,
  key: NoInfer<K>,
  options?: WatchKeyOptions & ViewOptions<NoInfer<V>, S>,
): ReadResult<S>
/** With `enabled`, the key may be missing for as long as that is `false`. */
export function useRead<K, V, S = V>(
  store: Readable<K, V>,
  key: NoInfer<K> | null | undefined,
  options: WatchKeyOptions & ViewOptions<NoInfer<V>, S> & { enabled: boolean },
): ReadResult<S>
export function useRead<K, V, S>(
  store: Readable<K, V>,
  key: K,
  options?: WatchKeyOptions & ViewOptions<V, S>,
): ReadResult<S> {
  return useReadWatch<V, S, WatchKeyOptions>(store, options, NAMES, (rest) => watchKey(store, key, rest))
}

/**
 * `useRead` that suspends until there is data. If there is none, the error goes to the nearest error boundary.
 *
 * @example
 * const { data: post } = useSuspenseRead(posts, id)
 */
export function useSuspenseRead<K, V, S = V>(
  store: Readable<K, V>,
  key: NoInfer<K>,
  options?: WatchKeyOptions & SelectOptions<NoInfer<V>, S>,
): SuspenseResult<S> {
  return useSuspenseWatch<V, S, WatchKeyOptions>(store, options, NAMES, (rest) => watchKey(store, key, rest))
}
