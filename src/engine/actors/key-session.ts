import { type Actor, createActor } from 'xstate'
import type { KeyContext } from '../../../machines/key/context.js'
import type { KeyEvent } from '../../../machines/key/events.js'
import type { keyMachine } from '../../../machines/key/key-machine.js'
import { guarded } from '../../streams/stream.js'
import { type Change, type Copy, responseOf } from '../copy.js'
import type { Engine } from '../engine.js'
import { Audience, type Response } from '../read/audience.js'
import { toJSON } from './inspected.js'
import type { SessionWork } from './session-work.js'

export type KeyActorRef = Actor<typeof keyMachine>
export type KeySnapshot = ReturnType<KeyActorRef['getSnapshot']>

export interface SnapshotWatcher {
  next(snapshot: KeySnapshot): void
}

/** What a session needs of the pool that it is in. */
export interface Supervisor {
  workFor(session: KeySession): SessionWork
  setResting(session: KeySession, isResting: boolean): void
  ended(session: KeySession): void
}

/** One key's running actor, and the I/O that its chart calls. It lives only while the actor does. */
export class KeySession implements SessionWork {
  readonly engine: Engine
  readonly id: string
  readonly key: unknown
  readonly actor: KeyActorRef
  readonly audience: Audience
  readonly reads: SessionWork['reads']
  readonly changes: SessionWork['changes']
  readonly fetches: SessionWork['fetches']
  readonly writes: SessionWork['writes']
  readonly sends: SessionWork['sends']
  readonly outbox: SessionWork['outbox']
  /** The key's latest state, kept while it is in use whatever the memory policy says. */
  shown: Copy | undefined
  /** Counts the changes that readers have been told of. */
  revision = 0
  /** The handles that follow this actor. Until there is one, or an inspector, responses need no snapshots. */
  watchers: Set<SnapshotWatcher> | undefined
  private readonly pool: Supervisor
  private lastResponse: Response | undefined
  private lastData: Response | undefined
  /** The events in the actor's mailbox. */
  private readonly unprocessed: KeyEvent[] = []
  private readonly unshown: Response[] = []
  private isFetching = false
  private isAtWork = false
  private isResting = false
  private unwatchSource: (() => unknown) | undefined

  constructor(engine: Engine, pool: Supervisor, id: string, key: unknown) {
    this.engine = engine
    this.pool = pool
    this.id = id
    this.key = key
    this.audience = new Audience(
      (response) => this.show(response),
      (wasLastSubscriber) => this.onReaderLeft(wasLastSubscriber),
    )
    const work = pool.workFor(this)
    this.reads = work.reads
    this.changes = work.changes
    this.fetches = work.fetches
    this.writes = work.writes
    this.sends = work.sends
    this.outbox = work.outbox
    if (engine.settings.inspect) this.watchers = new Set()
    const input = { key, pending: engine.outbox?.has(id) ?? false, traits: engine.traits, work: this }
    if (engine.settings.inspect) Object.assign(input, { toJSON })
    this.actor = createActor(engine.machine, { input, parent: engine.registry, id: `key:${id}` }).start()
    // The registry hears of a failure as the actor's parent.
    this.actor.subscribe({ next: (snapshot) => this.onSnapshot(snapshot), error: () => {} })
  }

  get context(): KeyContext {
    return this.actor.getSnapshot().context
  }

  send(event: KeyEvent): void {
    if (this.actor.getSnapshot().status !== 'active') return
    this.unprocessed.push(event)
    this.wake()
    this.actor.send(event)
  }

  /** Fails an actor whose work has thrown where no chart expects it, as if it had thrown in an action. */
  crash(error: unknown): void {
    this.actor.send({ type: 'xstate.error.actor.work', error } as never)
  }

  wake(): void {
    if (this.isResting) this.pool.setResting(this, (this.isResting = false))
  }

  /** The events that the chart has not acted on yet. */
  unstarted(): KeyEvent[] {
    const { items, from, to } = this.context.deferred
    return [...items.slice(from, to), ...this.unprocessed]
  }

  /** The key's latest state that this store knows without I/O. */
  latest(): Copy | undefined {
    return this.shown ?? this.engine.memory.peek(this.id)
  }

  /** Makes a copy the key's latest state. */
  keep(copy: Copy): void {
    this.shown = copy
    this.engine.memory.set(this.id, this.key, copy)
  }

  responseTo(change: Change): Response {
    return responseOf(change, change.origin !== 'fetcher' && this.engine.isStale(change.copy))
  }

  /** From now on each response gets a snapshot, beginning with what is known already. */
  beWatched(formerData: Response | undefined): Set<SnapshotWatcher> {
    if (this.watchers) return this.watchers
    this.watchers = new Set()
    const copy = this.engine.traits.hasValidator ? undefined : this.engine.memory.peek(this.id)
    const { lastResponse } = this
    const data = this.lastData ?? (copy ? this.responseTo({ copy, origin: 'cache' }) : formerData)
    if (data) this.send({ type: 'responded', response: data, earlier: true })
    if (lastResponse) this.show(lastResponse)
    return this.watchers
  }

  /** Follows the user's source of truth for this key. It is called when a reader comes, and ends with the last. */
  watchSource(): void {
    const { user } = this.engine.source
    if (!user?.watch || this.unwatchSource) return
    guarded(this.engine.report, () => {
      const watch = user.watch!(this.key, () => this.unwatchSource && this.send({ type: 'source.changed' }))
      this.unwatchSource = typeof watch === 'function' ? watch : () => watch.unsubscribe()
    })
  }

  /** Tells the registry when the actor has come to rest. Writes that only wait need no actor. */
  review(): void {
    if (this.unprocessed.length > 0 || this.isResting || this.audience.streams.size > 0) return
    const { status, value } = this.actor.getSnapshot()
    const { read, fetch, write = 'idle', sync = 'idle' } = value as Record<string, string>
    if (status !== 'active' || read !== 'idle' || fetch !== 'idle' || write !== 'idle') return
    if (sync !== 'idle' && sync !== 'waitingToRetry' && (sync !== 'waitingForTurn' || this.sends.hasCallers)) return
    this.shown = this.lastResponse = this.lastData = undefined
    this.stopWatchingSource()
    this.pool.setResting(this, (this.isResting = true))
  }

  /** Frees what the actor held, once it has ended. */
  dispose(): void {
    this.stopWatchingSource()
    this.setFetching(false)
    this.setAtWork(false)
    this.sends?.setReadersWaiting(false)
  }

  /** An inspector gets the chart's own context, and none of this. */
  toJSON(): undefined {}

  private onReaderLeft(wasLastSubscriber: boolean): void {
    this.fetches.reviewTimer()
    if (wasLastSubscriber) this.send({ type: 'fetch.unwanted' })
    else this.review()
  }

  private show(response: Response): void {
    this.lastResponse = response
    if (response.type === 'data' || response.type === 'absent') this.lastData = response
    if (!this.watchers) return
    // A copy of its own, so that two alike in a row are still two.
    const own = { ...response }
    this.unshown.push(own)
    this.send({ type: 'responded', response: own })
  }

  private onSnapshot(snapshot: KeySnapshot): void {
    this.unprocessed.shift()
    const { read, fetch, write = 'idle', sync } = snapshot.value as Record<string, string>
    this.setAtWork(read !== 'idle' || fetch === 'preparing' || write !== 'idle' || sync === 'claiming')
    this.setFetching(fetch !== 'idle' && fetch !== 'closed' && fetch !== 'waitingForWrites')
    this.sends?.setReadersWaiting(fetch === 'resolvingWrites' && this.audience.fetchSubscribers.size > 0)
    if (this.watchers) this.tellWatchers(this.watchers, snapshot)
    if (snapshot.status === 'done') this.pool.ended(this)
    else this.review()
  }

  /** A step's responses follow it as events of their own. Its state is shown with the first, not ahead of it. */
  private tellWatchers(watchers: Set<SnapshotWatcher>, snapshot: KeySnapshot): void {
    if (snapshot.context.response === this.unshown[0]) this.unshown.shift()
    else if (this.unshown.length > 0) return
    for (const watcher of watchers) watcher.next(snapshot)
  }

  private setAtWork(isAtWork: boolean): void {
    this.engine.keysAtWork += Number(isAtWork) - Number(this.isAtWork)
    this.isAtWork = isAtWork
  }

  private setFetching(isFetching: boolean): void {
    if (isFetching === this.isFetching) return
    this.isFetching = isFetching
    this.engine.countFetching(isFetching ? 1 : -1)
  }

  private stopWatchingSource(): void {
    const unwatch = this.unwatchSource
    this.unwatchSource = undefined
    if (unwatch) guarded(this.engine.report, unwatch)
  }
}
