import type { Collection, Edge, Item, LocalId } from '../../src/collection/index.js'
import { watchAll, type WatchFindOptions, watchMany, watchOne } from '../../src/watch/index.js'
import { type ReadResult, useReadWatch, type ViewOptions } from './use-read-watch.js'
import type { SelectOptions } from './use-selected.js'
import { type SuspenseResult, useSuspenseWatch } from './use-suspense-watch.js'

const NAMES = ['sources', 'refresh'] as const

/**
 * `useRead` for one item of a collection.
 *
 * @example
 * const { data } = useOne(posts, id)
 */
export function useOne<T, F extends string, E extends Record<string, Edge>, S = Item<T, F, E>>(
  collection: Collection<T, F, E>,
  id: NoInfer<LocalId<T, F>>,
  options?: WatchFindOptions & ViewOptions<NoInfer<Item<T, F, E>>, S>,
): ReadResult<S>
/** With `enabled`, the id may be missing for as long as that is `false`. */
export function useOne<T, F extends string, E extends Record<string, Edge>, S = Item<T, F, E>>(
  collection: Collection<T, F, E>,
  id: NoInfer<LocalId<T, F>> | null | undefined,
  options: WatchFindOptions & ViewOptions<NoInfer<Item<T, F, E>>, S> & { enabled: boolean },
): ReadResult<S>
export function useOne<T, F extends string, E extends Record<string, Edge>, S = Item<T, F, E>>(
  collection: Collection<T, F, E>,
  id: NoInfer<LocalId<T, F>>,
  options?: WatchFindOptions & ViewOptions<NoInfer<Item<T, F, E>>, S>,
): ReadResult<S> {
  return useReadWatch<Item<T, F, E>, S, WatchFindOptions>(collection, options, NAMES, (rest) =>
    watchOne(collection, id, rest),
  )
}

/**
 * `useRead` for those of some items that exist, in the order asked.
 *
 * @example
 * const { data } = useMany(posts, [1, 2])
 */
export function useMany<T, F extends string, E extends Record<string, Edge>, S = Item<T, F, E>[]>(
  collection: Collection<T, F, E>,
  ids: readonly NoInfer<LocalId<T, F>>[],
  options?: WatchFindOptions & ViewOptions<NoInfer<Item<T, F, E>[]>, S>,
): ReadResult<S> {
  return useReadWatch<Item<T, F, E>[], S, WatchFindOptions>(collection, options, NAMES, (rest) =>
    watchMany(collection, ids, rest),
  )
}

/**
 * `useRead` for the whole list of a collection.
 *
 * @example
 * const { data } = useAll(posts)
 */
export function useAll<T, F extends string, E extends Record<string, Edge>, S = Item<T, F, E>[]>(
  collection: Collection<T, F, E>,
  options?: WatchFindOptions & ViewOptions<NoInfer<Item<T, F, E>[]>, S>,
): ReadResult<S> {
  return useReadWatch<Item<T, F, E>[], S, WatchFindOptions>(collection, options, NAMES, (rest) =>
    watchAll(collection, rest),
  )
}

/**
 * `useSuspenseRead` for one item of a collection.
 *
 * @example
 * const { data } = useSuspenseOne(posts, id)
 */
export function useSuspenseOne<T, F extends string, E extends Record<string, Edge>, S = Item<T, F, E>>(
  collection: Collection<T, F, E>,
  id: NoInfer<LocalId<T, F>>,
  options?: WatchFindOptions & SelectOptions<NoInfer<Item<T, F, E>>, S>,
): SuspenseResult<S> {
  return useSuspenseWatch<Item<T, F, E>, S, WatchFindOptions>(collection, options, NAMES, (rest) =>
    watchOne(collection, id, rest),
  )
}

/**
 * `useSuspenseRead` for those of some items that exist, in the order asked.
 *
 * @example
 * const { data } = useSuspenseMany(posts, [1, 2])
 */
export function useSuspenseMany<T, F extends string, E extends Record<string, Edge>, S = Item<T, F, E>[]>(
  collection: Collection<T, F, E>,
  ids: readonly NoInfer<LocalId<T, F>>[],
  options?: WatchFindOptions & SelectOptions<NoInfer<Item<T, F, E>[]>, S>,
): SuspenseResult<S> {
  return useSuspenseWatch<Item<T, F, E>[], S, WatchFindOptions>(collection, options, NAMES, (rest) =>
    watchMany(collection, ids, rest),
  )
}

/**
 * `useSuspenseRead` for the whole list of a collection.
 *
 * @example
 * const { data } = useSuspenseAll(posts)
 */
export function useSuspenseAll<T, F extends string, E extends Record<string, Edge>, S = Item<T, F, E>[]>(
  collection: Collection<T, F, E>,
  options?: WatchFindOptions & SelectOptions<NoInfer<Item<T, F, E>[]>, S>,
): SuspenseResult<S> {
  return useSuspenseWatch<Item<T, F, E>[], S, WatchFindOptions>(collection, options, NAMES, (rest) =>
    watchAll(collection, rest),
  )
}
