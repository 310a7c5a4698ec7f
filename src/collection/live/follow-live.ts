import { createActor } from 'xstate'
import type { LiveEvent } from '../../../machines/live/events.js'
import { liveMachine } from '../../../machines/live/live-machine.js'
import { type FetchedNothing, FetcherResult } from '../../store/fetcher-result.js'
import type { Subscription } from '../../streams/stream.js'
import type { Core } from '../core.js'
import { isProvisional, type LiveKey } from '../entries.js'
import type { ItemId } from '../remote/remote.js'
import { stopTiming } from '../remote/request-timing.js'
import { liveWork } from './live-work.js'

/** The subscriptions that cover these items, in the narrowest live form that `remote` has. */
function liveKeysFor({ options, idMap }: Core, ids: readonly ItemId[] | undefined): LiveKey[] {
  const { remote, maxBatchSize } = options
  if (!ids || !(remote.observeOne || remote.observeMany)) return remote.observeAll ? [['live']] : []
  const named = [...new Set(ids.map((id) => idMap.serverId(id)))].filter((id) => !isProvisional(id))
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

/** The live fetcher of a `live` key. It runs the live chart, and yields only the errors that the chart has for the readers. */
export async function* followLive(core: Core, key: LiveKey, signal: AbortSignal): AsyncGenerator<FetchedNothing> {
  if (signal.aborted) return
  // No reader waits for a push, and a feed may have nothing to say for hours.
  stopTiming(core, key, signal)
  const [, ids] = key
  let waiting: { resolve(problem?: FetchedNothing): void; reject(error: unknown): void }
  const nextProblem = (): Promise<FetchedNothing | undefined> =>
    new Promise((resolve, reject) => (waiting = { resolve, reject }))
  const isActive = (): boolean => actor.getSnapshot().status === 'active'
  const send = (event: LiveEvent): void => void (isActive() && actor.send(event))
  const stop = (): void => send({ type: 'stop' })
  const tellReaders = (error: unknown): void => waiting.resolve(FetcherResult.error(error))
  const actor = createActor(liveMachine, { input: { work: { ...liveWork(core, ids, signal, send), tellReaders } } })
  actor.subscribe({ complete: () => waiting.resolve(), error: (error) => waiting.reject(error) })
  signal.addEventListener('abort', stop)

  let coming = nextProblem()
  actor.start()
  try {
    for (let problem = await coming; problem; problem = await coming) {
      yield problem
      if (!isActive()) return
      coming = nextProblem()
      send({ type: 'readers.told' })
    }
  } finally {
    signal.removeEventListener('abort', stop)
    stop()
  }
}
