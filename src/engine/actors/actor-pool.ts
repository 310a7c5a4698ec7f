import type { AnyActorRef } from 'xstate'
import type { KeyEvent, Parcel } from '../../../machines/key/events.js'
import { MOST_WARM_ACTORS } from '../../../machines/registry/registry-setup.js'
import type { KeysWork } from '../../../machines/registry/work.js'
import { messageOf, StoreError } from '../../errors/store-error.js'
import { keyOf } from '../../keys/key-id.js'
import type { Engine } from '../engine.js'
import { FetchWork } from '../fetch/fetch-work.js'
import type { Reader } from '../read/audience.js'
import { ReadWork } from '../read/read-work.js'
import { type ChangeCommand, ChangeWork } from './change-work.js'
import { clearAll } from './clear-all.js'
import { KeySession, type Supervisor } from './key-session.js'
import type { SessionWork } from './session-work.js'

export interface Delivery {
  readonly id: string
  readonly event: KeyEvent
}

/** What a mutable store's keys do besides. */
export interface Writers {
  forKey(session: KeySession): Pick<SessionWork, 'writes' | 'sends' | 'outbox'>
  /** Drops every key's pending and rejected writes. */
  eraseAll(sessions: ReadonlyMap<string, KeySession>): Promise<void>
}

/** An engine with its key actors in reach. */
export type PooledEngine = Engine<ActorPool>

/** The registry's key actors, by key. */
export class ActorPool implements KeysWork, Supervisor {
  readonly sessions = new Map<string, KeySession>()
  /** Those with nothing to do, the longest resting first. */
  private readonly resting = new Set<KeySession>()
  private readonly engine: Engine
  private readonly writers: Writers | undefined
  private onEmpty: (() => void) | undefined

  constructor(engine: Engine, writers?: Writers) {
    this.engine = engine
    this.writers = writers
  }

  /** The key's one actor. Its key is decoded from the id, so a caller who changes the object later changes nothing. */
  acquire(id: string): KeySession {
    let session = this.sessions.get(id)
    if (!session) this.sessions.set(id, (session = new KeySession(this.engine, this, id, keyOf(id))))
    return session
  }

  workFor(session: KeySession): SessionWork {
    const reading = { reads: new ReadWork(session), changes: new ChangeWork(session), fetches: new FetchWork(session) }
    return Object.assign(reading, this.writers?.forKey(session)) as SessionWork
  }

  deliver({ id, event }: Delivery): void {
    this.acquire(id).send(event)
  }

  setResting(session: KeySession, isResting: boolean): void {
    if (!isResting) return void this.resting.delete(session)
    if (this.sessions.get(session.id) !== session) return
    if (this.resting.add(session).size > MOST_WARM_ACTORS) this.engine.registry.send({ type: 'keys.crowded' })
  }

  release(keep: number): AnyActorRef[] {
    const surplus = [...this.resting].slice(0, Math.max(0, this.resting.size - keep))
    for (const session of surplus) this.ended(session)
    return surplus.map(({ actor }) => actor)
  }

  ended(session: KeySession): void {
    this.resting.delete(session)
    this.sessions.delete(session.id)
    session.dispose()
    if (this.sessions.size === 0) this.onEmpty?.()
  }

  restart(actorId: string, cause: unknown): void {
    const session = this.sessions.get(actorId.slice('key:'.length))
    if (session?.actor.getSnapshot().status !== 'error') return
    const { audience, id } = session
    const message = `The actor of the key ${id} failed and was replaced. Try again. ${messageOf(cause)}`
    const error = new StoreError('ACTOR_FAILED', message, { cause })
    this.engine.report(error)
    session.reads.abandon()
    session.fetches.finish()
    session.changes.fail(error)
    session.writes?.fail(error)
    for (const command of session.unstarted()) refuse(session, command, error)
    const streams = [...audience.streams]
    audience.tell(streams, { type: 'error', error, origin: 'cache' })
    for (const reader of audience.everyone()) {
      if (reader.kind === 'stream' && !this.engine.isClosed) audience.leave(reader)
      else audience.refuse(reader, error)
    }
    this.ended(session)
    if (this.engine.isClosed || streams.length === 0) return
    const next = this.acquire(id)
    for (const reader of streams) next.reads.addReader(reader)
    for (const watcher of session.watchers ?? []) next.beWatched(undefined).add(watcher)
    next.review()
  }

  clearAll(command: ChangeCommand): void {
    const { registry } = this.engine
    void clearAll(this.engine, this.sessions, command.discardWrites, async () => this.writers?.eraseAll(this.sessions))
      .finally(() => registry.send({ type: 'keys.cleared' }))
      .then(command.caller.resolve, command.caller.reject)
  }

  closeAll(): void {
    const { engine, sessions } = this
    const ended = new Promise<void>((resolve) => (sessions.size === 0 ? resolve() : (this.onEmpty = resolve)))
    for (const session of Array.from(sessions.values())) session.send({ type: 'close' })
    void ended.then(() => engine.locks.idle()).then(() => engine.registry.send({ type: 'keys.closed' }))
  }

  toJSON(): undefined {}
}

/** Refuses a command that its actor never got to. A stream is let in, so that it moves to the next actor. */
function refuse(session: KeySession, { type, parcel }: KeyEvent & Parcel, error: StoreError): void {
  if (type !== 'read') (parcel as Partial<ChangeCommand> | undefined)?.caller?.reject(error)
  else if ((parcel as Reader).kind === 'stream') session.audience.admit(parcel as Reader)
  else (parcel as Reader).end?.(error)
}
