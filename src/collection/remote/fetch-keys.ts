import { StoreError } from '../../errors/store-error.js'
import { FetcherResult, isFetcherResult } from '../../store/fetcher-result.js'
import type { FetcherContext } from '../../store/fetcher.js'
import { type Core, lacks } from '../core.js'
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
  type PageKey,
} from '../entries.js'
import { followLive } from '../live/follow-live.js'
import { findAllOnServer, itemFinder } from './item-finder.js'
import type { ItemId, Page } from './remote.js'
import { stopTiming } from './request-timing.js'
import { Request } from './request.js'
import { knownIds, storeList } from './store-list.js'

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
  const { remote, idField } = core.options
  const find = itemFinder(core)

  async function fetchItem(key: ItemId, context: FetcherContext): Promise<unknown> {
    // Another store may have sent the insert, and its notice may be late.
    if (isProvisional(core.idMap.serverId(key))) await core.idMap.load()
    const id = core.idMap.serverId(key)
    if (isProvisional(id)) return FetcherResult.absent()
    return withValue(await find(id, context), (item): ItemEntry => {
      if (item === undefined || item === null) return {}
      const given = idIn(item, idField, 'The item that `findOne` gives')
      // An id from a URL is a string, and the server may well answer it with a number. That would be two items.
      if (given === id) return { item: item as Fields }
      throw new StoreError(
        'INVALID_VALUE',
        `\`findOne\` was asked for the ${typeof id} ${id}, and gave an item with the ${typeof given} ${given} as its id.`,
      )
    })
  }

  async function fetchAll(request: Request, context: FetcherContext): Promise<unknown> {
    const answer = await findAllOnServer(core, { ...context, knownIds: () => knownIds(core, request) })
    stopTiming(core, ALL, context.signal)
    return withValue(answer, (items) =>
      storeList(core, request, ALL, checkArray(items, 'What `findAll` gives'), request.knownAdded),
    )
  }

  async function fetchPage(request: Request, key: PageKey, context: FetcherContext): Promise<unknown> {
    if (!remote.findPage) throw lacks('findPage')
    const answer = await remote.findPage(key[1], context)
    stopTiming(core, key, context.signal)
    return withValue(answer, async (given) => {
      const page = Array.isArray(given) ? { items: given } : checkFields(given, 'A page')
      const { items, next, nextCursor, previous, total } = page as Partial<Page<unknown>>
      return {
        ...(await storeList(core, request, key, checkArray(items, "A page's `items`"), [])),
        round: request.round,
        next,
        ...(nextCursor !== undefined && { nextCursor }),
        previous,
        total,
      }
    })
  }

  async function fetchList(key: ListKey, context: FetcherContext): Promise<unknown> {
    const request = new Request(core, context.signal)
    try {
      await request.open()
      const result = await (key[0] === 'all' ? fetchAll(request, context) : fetchPage(request, key, context))
      if (isFetcherResult(result) && result.fetcherResult !== 'data') request.end()
      else request.endWith(key)
      return result
    } catch (error) {
      request.end()
      throw error
    }
  }

  return (key, context) => {
    if (!Array.isArray(key)) return fetchItem(key as ItemId, context)
    return key[0] === 'live'
      ? followLive(core, key as unknown as LiveKey, context.signal)
      : fetchList(key as unknown as ListKey, context)
  }
}
