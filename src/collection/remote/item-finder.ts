import { type BatchContext, batchFetcher } from '../../batch/batch-fetcher.js'
import { GATHERING } from '../../engine/fetch/fetch-call.js'
import { isFetcherResult } from '../../store/fetcher-result.js'
import type { FetcherContext } from '../../store/fetcher.js'
import { type Core, lacks } from '../core.js'
import { checkArray, idIn } from '../entries.js'
import { firstPushed } from '../live/first-pushed.js'
import type { ItemId, ListContext } from './remote.js'

/** The value in what a `remote` method gave. It throws a result that is an error. */
export function valueIn(result: unknown): unknown {
  if (!isFetcherResult(result)) return result
  if (result.fetcherResult === 'error') throw result.error
  return result.fetcherResult === 'data' ? result.value : undefined
}

export function canFind({ options: { remote } }: Core): boolean {
  return (['findOne', 'findMany', 'findAll'] as const).some((form) => remote[form] !== undefined)
}

/** Asks the server for the whole list. */
export function findAllOnServer({ options: { remote }, engine }: Core, context: ListContext): unknown {
  if (remote.findAll) return remote.findAll(context)
  if (!remote.observeAll) throw lacks('findAll')
  return firstPushed((live) => remote.observeAll!(live), context.signal, engine.report)
}

/** Asks the server for one item, through the best form that `remote` has. It gives what a `findOne` would. */
export function itemFinder(core: Core): (id: ItemId, context: FetcherContext) => unknown {
  const { engine } = core
  const { remote, idField, maxBatchSize } = core.options
  if (remote.findOne && !remote.findMany) return (id, context) => remote.findOne!(id, context)
  if (remote.observeOne && !remote.findMany && !remote.findAll) {
    return (id, { signal }) => firstPushed((live) => remote.observeOne!(id, live), signal, engine.report)
  }

  async function findInList(ids: ItemId[], { signal }: BatchContext): Promise<unknown[]> {
    if (!remote.findAll && !remote.observeMany && !remote.observeAll) throw lacks('findOne', 'findMany', 'findAll')
    const list =
      remote.observeMany && !remote.findAll
        ? firstPushed((live) => remote.observeMany!(ids, live), signal, engine.report)
        : findAllOnServer(core, { signal, etag: undefined, knownIds: async () => ids })
    return checkArray(valueIn(await list), 'The list from the server')
  }

  const find = batchFetcher<ItemId, unknown>(remote.findMany?.bind(remote) ?? findInList, {
    // The whole list answers any number of ids.
    maxBatchSize: remote.findAll && !remote.findMany ? Infinity : maxBatchSize,
    keyOf: (item) => idIn(item, idField, 'Each item from the server'),
  })
  return (id, context) => find(id, { ...context, [GATHERING]: engine.isGathering } as FetcherContext)
}
