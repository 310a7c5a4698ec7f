import type { DataResponse, ReadResponse } from '../../../machines/read-response.js'
import { keyId } from '../../keys/key-id.js'
import { createStream, type Sink, type Stream, type Subscription } from '../../streams/stream.js'
import { type Core, LOCAL } from '../core.js'
import { ALL, type Fields, isProvisional, type ItemEntry, type ListEntry } from '../entries.js'
import { subscribeLive } from '../live/follow-live.js'
import type { ItemId } from '../remote/remote.js'
import { policyOf, type Reading } from './data-sources.js'
import { isOldTombstone } from './finds.js'
import { ItemView, unlistedKeys } from './item-view.js'
import { JoinedResponses } from './joined-responses.js'

export type Responses<V> = Sink<ReadResponse<V>>

/** Starts observing, and gives what stops it. */
export type Observe<V> = (sink: Responses<V>) => () => void

/** A stream that starts once the collection knows its ids and its outbox. */
export function streamOf<V>(core: Core, reading: Reading, observe: Observe<V>): Stream<ReadResponse<V>> {
  const open = (sink: Responses<V>): (() => void) => {
    core.engine.checkOpen()
    if (core.isReady) return observe(sink)
    let stop: (() => void) | undefined
    let hasLeft = false
    core
      .reading(() => void (hasLeft || (stop = observe(sink))))
      .catch((error: unknown) => (core.engine.isClosed || core.engine.report(error), sink.complete()))
    return () => ((hasLeft = true), stop?.())
  }
  return createStream(open, core.engine.report, reading.signal)
}

/** A key's responses, from the places that the read may look. */
export function followKey<V>(core: Core, key: unknown, reading: Reading, sink: Responses<V>): Subscription {
  const policy = policyOf(reading, core.peek(keyId(key)) !== undefined)
  let skipsDisk = !reading.disk
  const next = (response: ReadResponse<unknown>): void => {
    if (skipsDisk && response.origin === 'source-of-truth') {
      skipsDisk = false
      if (!policy) sink.next({ type: 'no-new-data', origin: 'cache' })
      return
    }
    skipsDisk &&= response.origin === 'cache' && response.type === 'data'
    sink.next(response as ReadResponse<V>)
  }
  return core.store
    .stream(key, { policy: policy ?? 'local-only', refresh: reading.refresh })
    .subscribe({ next, complete: sink.complete })
}

/** Follows the server for these ids, and for each provisional one once the server has given its id. */
function followServer(
  core: Core,
  ids: readonly ItemId[] | undefined,
  reading: Reading,
  sink: Responses<never>,
): () => void {
  if (!reading.remote || ids?.length === 0) return () => {}
  const onError = (error: unknown): void => sink.next({ type: 'error', error, origin: 'fetcher' })
  const subscriptions = [subscribeLive(core, ids, onError)]
  const unnamed = new Set(ids?.filter((id) => isProvisional(core.idMap.serverId(id))))
  const onNamed = (key: ItemId): void => {
    if (core.idMap.serverId(key) !== key && unnamed.delete(key) && !core.engine.isClosed)
      subscriptions.push(subscribeLive(core, [key], onError))
  }
  core.idMap.listeners.add(onNamed)
  return () => (core.idMap.listeners.delete(onNamed), subscriptions.forEach(({ unsubscribe }) => unsubscribe()))
}

function followItem(core: Core, id: ItemId, reading: Reading, sink: Responses<Fields>): Subscription {
  const { complete } = sink
  let key = core.keyFor(id)
  let mayAskAgain = reading.remote && !reading.refresh
  const next = (response: ReadResponse<ItemEntry>): void => {
    if (response.type !== 'data') return sink.next(response)
    const { origin, pending } = response
    const item = core.itemOf(response.value)
    if (mayAskAgain && isOldTombstone(response)) core.store.fresh(key).catch(() => {})
    mayAskAgain = false
    sink.next(item ? { ...response, value: item } : { type: 'absent', origin, ...(pending && { pending }) })
    if (!pending) followMove()
  }
  let subscription = followKey(core, key, reading, { next, complete })

  /** The key of a server's id changes when it turns out to be an insert's, and when the ids are erased. */
  function followMove(): void {
    if (core.keyFor(id) === key || core.engine.isClosed || !core.idMap.listeners.has(followMove)) return
    key = core.keyFor(id)
    subscription.unsubscribe()
    // After a clear nothing is fetched until the app asks.
    const remote = reading.remote && key !== id
    const hear = (response: ReadResponse<ItemEntry>): void => void (response.type === 'no-new-data' || next(response))
    subscription = followKey(core, key, { ...LOCAL, remote }, { next: remote ? next : hear, complete })
  }

  core.idMap.listeners.add(followMove)
  return { unsubscribe: () => (core.idMap.listeners.delete(followMove), subscription.unsubscribe()) }
}

export function observeItem(core: Core, id: ItemId, reading: Reading): Observe<Fields> {
  return (sink) => {
    const { unsubscribe } = followItem(core, id, reading, sink)
    const stop = followServer(core, [id], reading, sink)
    return () => (unsubscribe(), stop())
  }
}

/** The items are shown once each has an answer or an error, and again whenever any of them changes. */
export function observeItems(core: Core, ids: readonly ItemId[], reading: Reading): Observe<Fields[]> {
  return (sink) => {
    const joined = new JoinedResponses(ids.length, sink, !reading.remote)
    const { complete } = sink
    const subscriptions = ids.map((id, index) =>
      followItem(core, id, reading, { next: (response) => joined.hear(index, response), complete }),
    )
    if (ids.length === 0) {
      // There is no key whose stream would end this one.
      subscriptions.push(core.store.updates.subscribe({ complete }))
      sink.next({ type: 'data', value: [], origin: 'cache' })
    }
    const stop = followServer(core, ids, reading, sink)
    return () => (subscriptions.forEach(({ unsubscribe }) => unsubscribe()), stop())
  }
}

export function observeList(core: Core, reading: Reading): Observe<Fields[]> {
  return (sink) => {
    let list: DataResponse<ListEntry> | undefined
    /** Whether it is known that there is no list here, so that the items made here are all that can be shown. */
    let hasNoList = false
    let hasShown = false
    /** A clear removes the items before the list, and that is not to be shown as an empty list. */
    let clearsToHear = 0
    const view = new ItemView(core, {
      lists: () => (clearsToHear > 0 ? undefined : list ? [list.value] : hasNoList ? [] : undefined),
      arrange: (listed, unlisted) => [...listed, ...unlisted],
      mayFetch: reading.remote,
      show: ({ items, pending }, origin) => {
        if (!list && !hasShown && items.length === 0 && reading.remote) return
        hasShown = true
        const flags = { ...(pending && { pending: true as const }), ...(list?.stale && { stale: true as const }) }
        sink.next({ type: 'data', value: items, origin: origin ?? list?.origin ?? 'source-of-truth', ...flags })
      },
      onError: (error) => sink.next({ type: 'error', error, origin: 'fetcher' }),
      onRejected: (error) => sink.next({ type: 'error', error, origin: 'updater' }),
    })

    async function hear(response: ReadResponse<ListEntry>): Promise<void> {
      if (response.type === 'data') {
        list = response
        return view.redraw(true)
      }
      if (response.type === 'absent') {
        list = undefined
        hasShown = false
        clearsToHear--
      }
      const isFirstMiss = !list && (!hasNoList || response.type === 'absent') && (reading.memory || reading.disk)
      if (isFirstMiss) hasNoList = true
      if (response.type !== 'no-new-data' || response.origin !== 'cache') sink.next(response)
      const hasOwnItems = isFirstMiss && unlistedKeys(core, [], new Set()).length > 0
      if (hasOwnItems || (isFirstMiss && response.type === 'no-new-data' && !reading.remote)) await view.redraw(true)
    }

    const next = (response: ReadResponse<ListEntry>): void => {
      if (response.type === 'absent') clearsToHear++
      void view.inCallOrder(() => hear(response))
    }
    const { unsubscribe } = followKey(core, ALL, reading, { next, complete: sink.complete })
    const stop = followServer(core, undefined, reading, { next, complete: sink.complete })
    return () => (view.close(), unsubscribe(), stop())
  }
}
