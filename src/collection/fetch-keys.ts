import { batchFetcher } from '../batch/batch-fetcher.js'
import { GATHERING } from '../engine/fetch-call.js'
import { FetcherResult, isFetcherResult } from '../fetcher-result.js'
import type { FetcherContext } from '../fetcher.js'
import { StoreError } from '../store-error.js'
import { Request } from './absorb.js'
import { type Core, lacks } from './core.js'
import {
  ALL,
  checkArray,
  checkFields,
  type Fields,
  idIn,
  isProvisional,
  type ItemEntry,
  type ListKey,
  type LiveKey,
} from './entries.js'
import { followLive } from './follow-live.js'
import type { ItemId, Page } from './remote.js'

/** Applies `convert` to the value in what a `remote` method gave, and leaves a result that has none as it is. */
async function withValue(result: unknown, convert: (value: unknown) => unknown): Promise<unknown> {
  if (!isFetcherResult(result)) return convert(result)
  if (result.fetcherResult === 'absent') return convert(null)
  return result.fetcherResult === 'data'
    ? FetcherResult.data(await convert(result.value), { etag: result.etag })
    : result
}

/** The fetcher of a collection's store: it fetches an item, a list or a page, or follows the server, by the key. */
export function keyFetcher(core: Core): (key: unknown, context: FetcherContext) => unknown {
  const { remote, idField, maxBatchSize } = core.options
  const keyOf = (item: unknown): ItemId => idIn(item, idField, 'Each item from the server')
  const findMany = remote.findMany ? remote.findMany.bind(remote) : remote.findOne ? undefined : findInAll
  const findBatched = findMany && batchFetcher<ItemId, unknown>(findMany, { maxBatchSize, keyOf })

  async function findInAll(_: ItemId[], { signal }: { signal: AbortSignal }): Promise<unknown[]> {
    if (!remote.findAll) throw lacks('findOne', 'findMany', 'findAll')
    const all = await remote.findAll({ signal, etag: undefined })
    if (isFetcherResult(all) && all.fetcherResult === 'error') throw all.error
    return checkArray(isFetcherResult(all) && all.fetcherResult === 'data' ? all.value : all, 'What `findAll` gives')
  }

  async function fetchItem(key: ItemId, context: FetcherContext): Promise<unknown> {
    const id = core.book.serverId(key)
    if (isProvisional(id)) return FetcherResult.absent()
    const found = findBatched
      ? findBatched(id, { ...context, [GATHERING]: core.engine.isGathering } as FetcherContext)
      : remote.findOne!(id, context)
    return withValue(await found, (item): ItemEntry => {
      if (item === undefined || item === null) return {}
      // An id from a URL is a string, and the server may well answer it with a number. That would be two items.
      if (keyOf(item) === id) return { item: item as Fields }
      throw new StoreError(
        'INVALID_VALUE',
        `\`findOne\` was asked for the ${typeof id} ${id}, and gave an item with the ${typeof keyOf(item)} ${keyOf(item)} as its id.`,
      )
    })
  }

  async function fetchList(key: ListKey, context: FetcherContext): Promise<unknown> {
    if (!(key[0] === 'all' ? remote.findAll : remote.findPage)) throw lacks(key[0] === 'all' ? 'findAll' : 'findPage')
    const request = new Request(core, context.signal)
    try {
      if (key[0] === 'all') {
        const store = (items: unknown): unknown =>
          request.storeList(ALL, checkArray(items, 'What `findAll` gives'), request.knownAdded)
        return await withValue(await remote.findAll!(context), store)
      }
      return await withValue(await remote.findPage!(key[1], context), async (given) => {
        const { items, next, previous, total } = (Array.isArray(given)
          ? { items: given }
          : checkFields(given, 'A page')) as unknown as Page<unknown>
        return { ...(await request.storeList(key, checkArray(items, "A page's `items`"), [])), next, previous, total }
      })
    } finally {
      request.end()
    }
  }

  return (key, context) => {
    if (!Array.isArray(key)) return fetchItem(key as ItemId, context)
    return key[0] === 'live'
      ? followLive(core, key as unknown as LiveKey, context.signal)
      : fetchList(key as unknown as ListKey, context)
  }
}
