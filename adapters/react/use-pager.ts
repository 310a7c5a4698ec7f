import { useEffect, useMemo, useRef } from 'react'
import type { Collection, Edge, Item, PagerOptions, PagerState } from '../../src/collection/index.js'
import { type PagesWatch, watchPages } from '../../src/watch/index.js'
import { useObservable, useSameWatch } from './use-observable.js'

export type PagerResult<I> = PagerState<I> & Pick<PagesWatch<I>, 'loadNext' | 'loadPrevious' | 'refresh'>

/**
 * A list that is loaded a page at a time. It loads the first on mount, and starts over when the options' content changes.
 *
 * @example
 * const { items, hasNext, loadNext } = usePager(posts, { size: 20, filters: { tag } })
 */
export function usePager<T, F extends string, E extends Record<string, Edge>>(
  collection: Collection<T, F, E>,
  options?: PagerOptions<NoInfer<Item<T, F, E>>>,
): PagerResult<Item<T, F, E>> {
  const given = options?.matches
  const latest = useRef(given)
  useEffect(() => void (latest.current = given))
  // A function that is written inline is new on each render, and must not start the pager over.
  const matches = (item: Item<T, F, E>): boolean => (latest.current ?? given!)(item)
  const stable = typeof given === 'function' ? { ...options, matches } : options
  const watch = useSameWatch(collection, watchPages(collection, stable))
  const state = useObservable(watch, watch.get, watch.getServerState)
  const { loadNext, loadPrevious, refresh } = watch
  return useMemo(() => ({ ...state, loadNext, loadPrevious, refresh }), [state, loadNext, loadPrevious, refresh])
}
