import type { LiveEvent } from '../../../machines/live/events.js'
import type { LiveWork } from '../../../machines/live/work.js'
import { FetchCall, type FetchStep } from '../../engine/fetch/fetch-call.js'
import { isFetcherResult } from '../../store/fetcher-result.js'
import { backoff } from '../../time/backoff.js'
import { startTimer, type Timer } from '../../time/clock.js'
import type { Core } from '../core.js'
import { ALL, byId, checkArray } from '../entries.js'
import type { ItemId } from '../remote/remote.js'
import { Request } from '../remote/request.js'
import { storeList } from '../remote/store-list.js'
import { PushHistory } from '../unversioned/push-history.js'
import type { RefetchReason } from '../unversioned/refetch-queue.js'

/** The live chart's I/O for some items, or with no ids for the whole list. */
export function liveWork(
  core: Core,
  ids: readonly ItemId[] | undefined,
  signal: AbortSignal,
  send: (event: LiveEvent) => void,
): Omit<LiveWork, 'tellReaders'> {
  const { remote } = core.options
  const { clock, report, settings } = core.engine
  const isOne = ids?.length === 1 && remote.observeOne !== undefined
  const fetch = (_: unknown, context: { signal: AbortSignal }): unknown =>
    !ids
      ? remote.observeAll!(context)
      : isOne
        ? remote.observeOne!(ids[0]!, context)
        : remote.observeMany!([...ids], context)
  let call: FetchCall | undefined
  let timer: Timer | undefined
  let history: PushHistory | undefined
  let reason: RefetchReason | undefined

  function subscribe(): void {
    const own = (history = new PushHistory(core, ids))
    reason = {
      isStillNeeded: (id) => own.differsFromHere(id),
      onFailure: () => void (own === history && send({ type: 'check.failed' })),
    }
    call = new FetchCall((step) => send(eventOf(step)), report)
    call.start({ fetch }, undefined, undefined)
  }

  async function store(value: unknown, isFirst: boolean): Promise<void> {
    const request = new Request(core, signal, history)
    try {
      await storePushed(core, request, ids, isOne, value)
    } finally {
      if (isFirst) history!.firstPushStored()
      request.end()
      for (const id of request.passedOver) core.refetchQueue.add(id, reason)
    }
  }

  return {
    subscribe,
    pull: () => call!.next(),
    unsubscribe() {
      history?.close()
      call?.abort()
    },
    store: (value, isFirst) =>
      void store(value, isFirst).then(
        () => send({ type: 'push.stored' }),
        (error: unknown) => send({ type: 'push.failed', error }),
      ),
    setTimer(round) {
      const { baseDelay = 1000, maxDelay = 30_000 } = settings.retry ?? {}
      timer = startTimer(clock, backoff(round, baseDelay, maxDelay), () => send({ type: 'timer.fired' }))
      timer.keepAlive(true)
    },
    cancelTimer: () => timer?.cancel(),
  }
}

function eventOf(step: FetchStep): LiveEvent {
  if (step.kind === 'value') return { type: 'feed.pushed', value: step.value, isLast: !step.live }
  return step.kind === 'error' ? { type: 'feed.failed', error: step.error } : { type: 'feed.ended' }
}

/** Also throws an error that the server's stream reported without ending. */
async function storePushed(
  core: Core,
  request: Request,
  ids: readonly ItemId[] | undefined,
  isOne: boolean,
  pushed: unknown,
): Promise<void> {
  const result = isFetcherResult(pushed) ? pushed : undefined
  if (result?.fetcherResult === 'error') throw result.error
  if (result?.fetcherResult === 'no-new-data') return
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
    const history = request.pushes!
    const covers = history.coversOf(items)
    for (const id of history.takeUnlisted()) request.passedOver.add(id)
    await request.store([[ALL, await storeList(core, request, ALL, list, covers)]])
  }
}
