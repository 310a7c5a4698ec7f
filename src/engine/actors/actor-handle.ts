import { invalidOption, isObject, show } from '../../options/check-options.js'
import type { KeyActor } from '../../store/key-actor.js'
import { guarded, type Listener, observerOf, type Subscription } from '../../streams/stream.js'
import type { Reader } from '../read/audience.js'
import type { PooledEngine } from './actor-pool.js'
import type { KeySession, KeySnapshot } from './key-session.js'

/** What each event that a handle takes does. It gets the event's other members. */
export type HandleEvents = Record<string, (fields: Record<string, unknown>) => unknown>

/** An actor ref for a key, which finds the key's actor anew whenever the registry has stopped the last one. */
export function actorHandle(engine: PooledEngine, id: string, events: HandleEvents): KeyActor<unknown, unknown> {
  let session: KeySession | undefined
  let clears = engine.clears

  function current(): KeySession {
    if (session && (engine.isClosed || engine.pool.sessions.get(id) === session)) return session
    const formerData = clears === engine.clears ? session?.context.data : undefined
    clears = engine.clears
    session = engine.pool.acquire(id)
    session.beWatched(formerData)
    session.review()
    return session
  }

  function send(event: unknown): void {
    guarded(engine.report, () => {
      engine.checkOpen()
      const { type, ...fields } = isObject(event) ? event : { type: undefined }
      if (typeof type !== 'string' || !Object.hasOwn(events, type)) {
        throw invalidOption(`A key's actor takes the events ${Object.keys(events).join(', ')}, not ${show(type)}.`)
      }
      current()
      return events[type]!(fields)
    })
  }

  /** A subscription is an open stream: it keeps the actor running, and an invalidation refetches for it. */
  function subscribe(listener?: Listener<KeySnapshot>, _?: unknown, complete?: () => void): Subscription {
    const given = typeof listener === 'object' ? listener : { next: listener, complete }
    const observer = observerOf(given, engine.report)
    if (engine.isClosed) return (observer.complete(), { unsubscribe: () => {} })
    const reader: Reader = { kind: 'stream', policy: 'cached', hasData: true, end: observer.complete }
    current().reads.addReader(reader)
    current().watchers!.add(observer)
    return {
      unsubscribe: () => {
        engine.pool.sessions.get(id)?.watchers?.delete(observer)
        reader.audience?.leave(reader)
      },
    }
  }

  const { system, id: actorId } = current().actor
  const handle = {
    id: actorId,
    system,
    get sessionId() {
      return current().actor.sessionId
    },
    send,
    // XState's `sendTo` delivers through this member of the ref interface.
    _send: send,
    subscribe,
    getSnapshot: () => current().actor.getSnapshot(),
    getPersistedSnapshot: () => current().actor.getPersistedSnapshot(),
    select<T>(selector: (snapshot: KeySnapshot) => T, isSame: (a: T, b: T) => boolean = Object.is) {
      const get = (): T => selector(handle.getSnapshot())
      const follow = (listener: Listener<T>): Subscription => {
        const { next } = observerOf(listener, engine.report)
        let last = get()
        return subscribe((snapshot) => {
          const selected = selector(snapshot)
          if (!isSame(last, selected)) next((last = selected))
        })
      }
      return { get, subscribe: follow }
    },
    // The registry starts and stops the actors, and the charts emit no events.
    start: () => {},
    stop: () => {},
    on: () => ({ unsubscribe: () => {} }),
    toJSON: (): unknown => current().actor.toJSON(),
    [(Symbol as { observable?: symbol }).observable ?? '@@observable']: (): unknown => handle,
  }
  return handle as unknown as KeyActor<unknown, unknown>
}
