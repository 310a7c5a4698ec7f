import type { DataResponse, ReadResponse } from '../../machines/read-response.js'
import type { PooledEngine } from '../engine/actors/actor-pool.js'
import type { Change } from '../engine/copy.js'
import { closedError, StoreError } from '../errors/store-error.js'
import { type Lookup, seededLookup, serverLookup } from '../hydration/seeds.js'
import type { Stream } from '../streams/stream.js'
import { KeyActivity } from './activity.js'
import { type Activity, afterResponse, type Heard, type ReadState, stateOf } from './read-state.js'
import { retainedOf, RetainedWatch } from './retained-watches.js'
import { Subscribers } from './subscribers.js'
import type { ReadWatch } from './watch.js'

/** What a watch follows. */
export interface Target {
  readonly id: string
  readonly mayFetch: boolean
  readonly refetchesOnClear?: boolean
  /** It shows many items, whose rollbacks and confirmations come some time after a rejection. */
  readonly isList?: boolean
  readonly stream: Stream<ReadResponse<unknown>>
  /** The keys whose fetches are its own. */
  keyIds(): string[]
  /** Its answer, if the values that `lookup` has are enough. */
  peek(lookup: Lookup): DataResponse<unknown> | undefined
  fetch(): Promise<unknown>
}

/** Folds a stream's responses into one state. Those that come in one tick are one change. */
export function createWatch<V>(engine: PooledEngine, target: Target): ReadWatch<V> {
  const subscribers = new Subscribers<ReadState<unknown>>(start, engine.report)
  const atFirst = (answer: unknown): 'fetching' | 'looking' => (!answer && target.mayFetch ? 'fetching' : 'looking')
  let heard: Heard = {}
  let state: ReadState<unknown> | undefined
  let serverState: ReadState<unknown> | undefined
  let hold: RetainedWatch | undefined
  let running: { next(response: ReadResponse<unknown>): void; showSoon(): void } | undefined
  let refreshes = 0

  function get(): ReadState<unknown> {
    if (subscribers.isRunning) return state!
    heard = { answer: target.peek(seededLookup(engine)) ?? heard.answer }
    return (state = stateOf(heard, atFirst(heard.answer), state))
  }

  function getServerState(): ReadState<unknown> {
    const lookup = serverLookup(engine)
    if (!lookup) return get()
    if (serverState) return serverState
    const answer = target.peek(lookup)
    serverState = stateOf({ answer }, atFirst(answer))
    // The view goes on from what the server showed, even if memory would not keep it.
    if (!subscribers.isRunning && !heard.answer) [heard, state] = [{ answer }, serverState]
    return serverState
  }

  function start(): () => void {
    get()
    const activity = new KeyActivity(engine, showSoon)
    let [isOpen, isDue, followsError, expectsAnswer] = [true, false, false, target.mayFetch]
    let hasNews = false
    /** A write was rejected, and none has been made since. */
    let followsRejection = false
    let now: Activity = 'looking'

    function show(): void {
      isDue = followsError = false
      if (!isOpen) return
      const found = engine.isClosed ? 'resting' : activity.follow(target.keyIds())
      // A fetch that has ended is not over for a view while word of its end is still on the way.
      const isEnding = now === 'fetching' && !hasNews && (found === 'looking' || refreshes > 0)
      now = isEnding ? 'fetching' : found
      hasNews = false
      // A list is put together a moment after its fetch has ended.
      const isOwed = expectsAnswer && !heard.answer && !heard.failure
      const before = state
      state = stateOf(heard, isOwed ? 'fetching' : now, before)
      if (state !== before) subscribers.tell(state)
    }

    function showSoon(): void {
      if (!isDue) queueMicrotask(show)
      isDue = true
    }

    function end(error: unknown = closedError()): void {
      if (heard.answer?.type !== 'data') heard = { failure: { error } }
      hold?.stopTimer()
      showSoon()
    }

    function onChange(_: unknown, change?: Change): void {
      if (change?.errors?.some(({ origin }) => origin === 'updater')) followsRejection = true
      else if (change?.origin === 'write' && !change.quiet) followsRejection = false
    }

    function next(response: ReadResponse<unknown>): void {
      heard = afterResponse(heard, response, followsError || followsRejection)
      if (response.type === 'absent' && target.refetchesOnClear) heard = { ...heard, isUnsure: true }
      followsError = response.type === 'error'
      expectsAnswer = response.type === 'loading'
      hasNews = !expectsAnswer
      showSoon()
    }

    running = { next, showSoon }
    if (target.isList) engine.listeners.add(onChange)
    const { unsubscribe } = target.stream.subscribe({ next, error: end, complete: () => end() })
    return () => {
      isOpen = false
      unsubscribe()
      engine.listeners.delete(onChange)
      activity.close()
      hold?.forget()
      // What it missed from here on may be a clear.
      heard = {}
      hold = running = undefined
    }
  }

  async function refresh(): Promise<void> {
    refreshes++
    try {
      await target.fetch()
    } catch (error) {
      // A stream is not told of every failure of a fetch that it did not ask for, such as its being cancelled.
      const isAbsence = error instanceof StoreError && (error.code === 'NO_DATA' || error.code === 'CLEARED')
      if (!isAbsence) running?.next({ type: 'error', error, origin: 'fetcher' })
    }
    refreshes--
    running?.showSoon()
  }

  const watch: ReadWatch<unknown> = {
    id: target.id,
    get,
    getServerState,
    subscribe: (listener) => {
      const subscription = subscribers.subscribe(listener)
      hold?.handOver()
      return subscription
    },
    refresh,
    hold: () => {
      if (!hold?.isWaiting) {
        const former = hold
        hold = new RetainedWatch(engine, watch, subscribers.subscribe)
        former?.forget()
      }
      return hold.settled
    },
    shared: () => retainedOf(engine).get(target.id)?.watch ?? watch,
  }
  return watch as ReadWatch<V>
}
