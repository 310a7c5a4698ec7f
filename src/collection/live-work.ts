import type { LiveEvent } from '../../machines/live/events.js'
import type { LiveWork } from '../../machines/live/work.js'
import { startTimer, type Timer } from '../clock.js'
import { backoff } from '../engine/backoff.js'
import type { Change } from '../engine/copy.js'
import { FetchCall, type FetchStep } from '../engine/fetch-call.js'
import { isFetcherResult } from '../fetcher-result.js'
import type { Core } from './core.js'
import { ALL, byId, checkArray } from './entries.js'
import type { ItemId } from './remote.js'
import { Request } from './request.js'
import { storeList } from './store-list.js'

/** The live chart's I/O for some items, or with no ids for the whole list. */
export function liveWork(
  core: Core,
  ids: readonly ItemId[] | undefined,
  signal: AbortSignal,
  send: (event: LiveEvent) => void,
): Omit<LiveWork, 'tellReaders'> {
  const { remote } = core.options
  const { clock, listeners, report, settings } = core.engine
  const isOne = ids?.length === 1 && remote.observeOne !== undefined
  const fetch = (_: unknown, context: { signal: AbortSignal }): unknown =>
    !ids
      ? remote.observeAll!(context)
      : isOne
        ? remote.observeOne!(ids[0]!, context)
        : remote.observeMany!([...ids], context)
  let call: FetchCall | undefined
  let timer: Timer | undefined
  /** The keys edited between the start of a subscription and its first push. */
  const edited = new Set<string>()
  const noteEdit = (id: string | undefined, change?: Change): void =>
    void (id !== undefined && change?.origin !== 'fetcher' && change?.origin !== 'source-of-truth' && edited.add(id))

  function subscribe(): void {
    edited.clear()
    listeners.add(noteEdit)
    call = new FetchCall((step) => send(eventOf(step)), report)
    call.start({ fetch }, undefined, undefined)
  }

  function requestForPush(isFirst: boolean): Request {
    listeners.delete(noteEdit)
    return new Request(core, signal, isFirst ? edited : [])
  }

  async function store(value: unknown, isFirst: boolean): Promise<void> {
    const request = requestForPush(isFirst)
    try {
      await storePushed(core, request, ids, isOne, value)
    } finally {
      request.end()
      for (const id of request.passedOver) core.doubt(id)
    }
  }

  return {
    subscribe,
    pull: () => call!.next(),
    unsubscribe() {
      listeners.delete(noteEdit)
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
    // A pushed list may have been made before an insert that is already confirmed, so it replaces only those it has.
    const covers = [...core.book.added].flatMap(([key, { names }]) => (items.has(core.book.serverId(key)) ? names : []))
    await request.store([[ALL, await storeList(core, request, ALL, list, covers)]])
  }
}
