import { startTimer } from '../clock.js'
import { backoff } from '../engine/backoff.js'
import { FetchCall, type FetchStep } from '../engine/fetch-call.js'
import { type FetchedNothing, FetcherResult, isFetcherResult } from '../fetcher-result.js'
import { keyId } from '../key-id.js'
import type { Subscription } from '../stream.js'
import { equal } from '../values/equal.js'
import { Request } from './absorb.js'
import type { Core } from './core.js'
import { ALL, checkArray, type Fields, idIn, isProvisional, type ItemEntry, type LiveKey } from './entries.js'
import type { ItemId } from './remote.js'

/** Follows the server's live form for some items, or with no ids for the whole list. Observers of the same share it. */
export function subscribeLive(
  core: Core,
  ids: readonly ItemId[] | undefined,
  onError: (error: unknown) => void,
): Subscription {
  const { remote, maxBatchSize } = core.options
  const named = ids?.map((id) => core.book.serverId(id)).filter((id) => !isProvisional(id))
  const size = remote.observeMany ? maxBatchSize : remote.observeOne ? 1 : 0
  const keys: LiveKey[] =
    named && size > 0
      ? Array.from({ length: Math.ceil(named.length / size) }, (_, index) => [
          'live',
          named.slice(index * size, (index + 1) * size),
        ])
      : remote.observeAll
        ? [['live']]
        : []
  const subscriptions = keys.map((key) =>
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
    // The first value may have been made at any time since now. Later ones are believed as they come.
    let request: Request | undefined = new Request(core, signal)
    const call = new FetchCall((step) => take(step), report)
    let coming = nextStep()
    call.start({ fetch }, undefined, undefined)
    try {
      for (let step = await coming; step.kind !== 'end'; step = await coming) {
        if (step.kind === 'error') throw step.error
        request ??= new Request(core, signal)
        const problem = await storePushed(core, request, ids, isOne, step.value).catch(FetcherResult.error)
        request.end()
        request = undefined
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
      request?.end()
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
  const items = new Map(
    list.map((item) => [idIn(item, core.options.idField, 'Each item from the server'), item as Fields]),
  )
  for (const [id, item] of items) {
    const key = keyId(core.keyFor(id))
    if (core.outbox.has(key) && !equal(core.peek<ItemEntry>(key)?.value.item, item)) core.passedOver.add(key)
  }
  if (ids)
    await request.store(ids.map((id) => [core.keyFor(id), items.has(id) ? { item: items.get(id) } : {}] as const))
  else {
    // A pushed list may have been made before an insert that is already confirmed, so it replaces only those it has.
    const covers = [...core.book.added].flatMap(([key, { name }]) => (items.has(core.book.serverId(key)) ? name : []))
    await request.store([[ALL, await request.storeList(ALL, list, covers)]])
  }
  return undefined
}
