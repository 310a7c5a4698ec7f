import { startTimer } from '../clock.js'
import { backoff } from '../engine/backoff.js'
import type { Change } from '../engine/copy.js'
import { FetchCall, type FetchStep } from '../engine/fetch-call.js'
import { type FetchedNothing, FetcherResult, isFetcherResult } from '../fetcher-result.js'
import type { Subscription } from '../stream.js'
import type { Core } from './core.js'
import { ALL, byId, checkArray, isProvisional, type LiveKey } from './entries.js'
import type { ItemId } from './remote.js'
import { Request } from './request.js'
import { storeList } from './store-list.js'

/** The subscriptions that cover these items, in the narrowest live form that `remote` has. */
function liveKeysFor({ options, book }: Core, ids: readonly ItemId[] | undefined): LiveKey[] {
  const { remote, maxBatchSize } = options
  if (!ids || !(remote.observeOne || remote.observeMany)) return remote.observeAll ? [['live']] : []
  const named = [...new Set(ids.map((id) => book.serverId(id)))].filter((id) => !isProvisional(id))
  const size = remote.observeMany ? maxBatchSize : 1
  const keys: LiveKey[] = []
  for (let from = 0; from < named.length; from += size) keys.push(['live', named.slice(from, from + size)])
  return keys
}

/** Follows the server's live form for some items, or with no ids for the whole list. Observers of the same share it. */
export function subscribeLive(
  core: Core,
  ids: readonly ItemId[] | undefined,
  onError: (error: unknown) => void,
): Subscription {
  const subscriptions = liveKeysFor(core, ids).map((key) =>
    core.store
      .stream(key, { policy: 'fresh' })
      .subscribe((response) => response.type === 'error' && onError(response.error)),
  )
  return { unsubscribe: () => subscriptions.forEach(({ unsubscribe }) => unsubscribe()) }
}

/** The live fetcher of a `live` key. It stores what the server pushes under the items' own keys, and reconnects. */
export async function* followLive(core: Core, [, ids]: LiveKey, signal: AbortSignal): AsyncGenerator<FetchedNothing> {
  const { remote } = core.options
  const { clock, report, settings } = core.engine
  const isOne = ids?.length === 1 && remote.observeOne !== undefined
  const fetch = (_: unknown, context: { signal: AbortSignal }): unknown =>
    !ids
      ? remote.observeAll!(context)
      : isOne
        ? remote.observeOne!(ids[0]!, context)
        : remote.observeMany!([...ids], context)
  let take!: (step: FetchStep) => void
  const nextStep = (): Promise<FetchStep> => new Promise((resolve) => (take = resolve))
  signal.addEventListener('abort', () => take({ kind: 'end' }))

  for (let failures = 0; !signal.aborted; failures++) {
    // The first value may have been made at any time since now, so it undoes no edit. Later ones are believed.
    const edited = new Set<string>()
    const hear = (id: string | undefined, change?: Change): void =>
      void (id !== undefined && change?.origin !== 'fetcher' && change?.origin !== 'source-of-truth' && edited.add(id))
    core.engine.listeners.add(hear)
    const call = new FetchCall((step) => take(step), report)
    let coming = nextStep()
    call.start({ fetch }, undefined, undefined)
    try {
      for (let step = await coming; step.kind !== 'end'; step = await coming) {
        if (step.kind === 'error') throw step.error
        const request = new Request(core, signal, core.engine.listeners.delete(hear) ? edited : [])
        const problem = await storePushed(core, request, ids, isOne, step.value).catch(FetcherResult.error)
        request.end()
        for (const id of request.passedOver) core.doubt(id)
        failures = 0
        if (problem) yield problem
        if (!step.live || signal.aborted) return
        coming = nextStep()
        call.next()
      }
      return
    } catch (error) {
      yield FetcherResult.error(error)
    } finally {
      core.engine.listeners.delete(hear)
      call.abort()
    }
    if (signal.aborted) return
    const { baseDelay = 1000, maxDelay = 30_000 } = settings.retry ?? {}
    const timer = startTimer(clock, backoff(failures, baseDelay, maxDelay), () => take({ kind: 'end' }))
    timer.keepAlive(true)
    await nextStep()
    timer.cancel()
  }
}

/** Gives back an error that the server's stream reported without ending. */
async function storePushed(
  core: Core,
  request: Request,
  ids: readonly ItemId[] | undefined,
  isOne: boolean,
  pushed: unknown,
): Promise<FetchedNothing | undefined> {
  const result = isFetcherResult(pushed) ? pushed : undefined
  if (result?.fetcherResult === 'error') return result
  if (result?.fetcherResult === 'no-new-data') return undefined
  const value = result ? (result.fetcherResult === 'data' ? result.value : undefined) : pushed
  const list = isOne
    ? [value].filter((item) => item !== undefined && item !== null)
    : checkArray(value, 'What a live list gives')
  const items = byId(list, core.options.idField)
  if (ids)
    await request.store(
      ids.map((id) => [core.keyFor(id), items.has(id) ? { item: core.engine.detach(items.get(id)) } : {}] as const),
    )
  else {
    // A pushed list may have been made before an insert that is already confirmed, so it replaces only those it has.
    const covers = [...core.book.added].flatMap(([key, { names }]) => (items.has(core.book.serverId(key)) ? names : []))
    await request.store([[ALL, await storeList(core, request, ALL, list, covers)]])
  }
  return undefined
}
