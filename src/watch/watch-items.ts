import type { DataResponse } from '../../machines/read-response.js'
import type { Collection, Edge, Item, LocalId } from '../collection/collection.js'
import { ALL, checkArray, checkId, type ListEntry } from '../collection/entries.js'
import { DataSources, type FindOptions, readingOf } from '../collection/query/data-sources.js'
import { keyId } from '../keys/key-id.js'
import { aBoolean, anything, checkOptions } from '../options/check-options.js'
import { createWatch, type Target } from './create-watch.js'
import { coreOf, keysIn, ownKeys, peekItems } from './peek-items.js'
import type { ReadWatch } from './watch.js'

export type WatchFindOptions = Omit<FindOptions, 'signal'>

const REMOTE = { sources: DataSources.remoteOnly }

function watchOf<V>(
  collection: unknown,
  options: WatchFindOptions | undefined,
  target: Omit<Target, 'mayFetch'>,
): ReadWatch<V> {
  checkOptions(options, { sources: anything, refresh: aBoolean })
  const { memory, disk, remote, refresh } = readingOf(options)
  return createWatch(coreOf(collection).engine, {
    ...target,
    id: `${memory} ${disk} ${remote} ${refresh} ${target.id}`,
    mayFetch: remote,
    peek: (lookup) => (memory ? target.peek(lookup) : undefined),
  })
}

/**
 * `watchKey` for one item of a collection.
 *
 * @example
 * watchOne(posts, 1).subscribe(({ data }) => render(data))
 */
export function watchOne<T, F extends string, E extends Record<string, Edge>>(
  collection: Collection<T, F, E>,
  id: NoInfer<LocalId<T, F>>,
  options?: WatchFindOptions,
): ReadWatch<Item<T, F, E>> {
  const core = coreOf(collection)
  const own = checkId(id)
  return watchOf(collection, options, {
    id: `one ${keyId(own)}`,
    stream: collection.observeOne(id, options),
    keyIds: () => [keyId(core.keyFor(own))],
    peek: (lookup) => {
      const found = peekItems(core, [lookup.isServers ? own : core.keyFor(own)], lookup)
      return found?.value[0] && { ...found, value: found.value[0] }
    },
    fetch: () => collection.findOne(id, REMOTE),
  })
}

/**
 * `watchKey` for those of some items that exist, in the order asked.
 *
 * @example
 * watchMany(posts, [1, 2]).subscribe(({ data }) => render(data))
 */
export function watchMany<T, F extends string, E extends Record<string, Edge>>(
  collection: Collection<T, F, E>,
  ids: readonly NoInfer<LocalId<T, F>>[],
  options?: WatchFindOptions,
): ReadWatch<Item<T, F, E>[]> {
  const core = coreOf(collection)
  const own = checkArray(ids, 'The ids').map((id) => checkId(id))
  return watchOf(collection, options, {
    id: `many ${JSON.stringify(own.map(keyId))}`,
    isList: true,
    stream: collection.observeMany(ids, options),
    keyIds: () => own.map((id) => keyId(core.keyFor(id))),
    peek: (lookup) => peekItems(core, lookup.isServers ? own : own.map((id) => core.keyFor(id)), lookup),
    fetch: () => collection.findMany(own as LocalId<T, F>[], REMOTE),
  })
}

/**
 * `watchKey` for the whole list of a collection.
 *
 * @example
 * watchAll(posts).subscribe(({ data }) => render(data))
 */
export function watchAll<T, F extends string, E extends Record<string, Edge>>(
  collection: Collection<T, F, E>,
  options?: WatchFindOptions,
): ReadWatch<Item<T, F, E>[]> {
  const core = coreOf(collection)
  return watchOf(collection, options, {
    id: 'all',
    isList: true,
    stream: collection.observeAll(options),
    keyIds: () => [keyId(ALL)],
    peek: (lookup) => {
      const list = lookup(keyId(ALL)) as DataResponse<ListEntry> | undefined
      if (!list) return undefined
      const found = peekItems(core, [...keysIn(core, list.value, lookup), ...ownKeys(core, list.value, lookup)], lookup)
      return found && { ...list, value: found.value, ...(found.pending && { pending: true }) }
    },
    fetch: () => collection.findAll(REMOTE),
  })
}
