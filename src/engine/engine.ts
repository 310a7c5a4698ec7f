import { type Actor, createActor, type InspectionEvent } from 'xstate'
import type { KeyTraits } from '../../machines/key/context.js'
import type { Command, KeyEvent } from '../../machines/key/events.js'
import type { keyMachine } from '../../machines/key/key-machine.js'
import { registryMachine } from '../../machines/registry/registry-machine.js'
import type { KeysWork } from '../../machines/registry/work.js'
import { Lru } from '../cache/lru.js'
import { closedError } from '../errors/store-error.js'
import { checkValue } from '../plain-data/check-value.js'
import { EVICTION, type StorageNotice } from '../storage/storage-adapter.js'
import type { FetcherObject } from '../store/fetcher.js'
import type { StoreStatus } from '../store/store.js'
import { type ObservableState, observableState } from '../streams/observable-state.js'
import { guarded, type Sink } from '../streams/stream.js'
import { type Clock, realClock } from '../time/clock.js'
import { abridged, toJSON } from './actors/inspected.js'
import { ChangesUnderWay } from './changes-under-way.js'
import { type Change, type Copy, copyOf, type StoredCopy } from './copy.js'
import { Memory } from './memory.js'
import type { OutboxPort } from './outbox-port.js'
import { KeyLocks } from './records/key-locks.js'
import { Records } from './records/records.js'
import { Source } from './records/source.js'
import { fetcherChain, type Settings } from './settings.js'

/** Under this name a store shows its engine to the devtools and the React hooks. */
export const ENGINE = /* @__PURE__ */ Symbol.for('storechart.engine')

/** What the engine needs of the pool of key actors. */
export interface KeyActors extends KeysWork {
  /** By key id. */
  readonly sessions: ReadonlyMap<string, unknown>
}

/** What a mutable store adds to the engine. */
export interface Writing {
  readonly paused: boolean
  readonly takesRemote: boolean
  readonly hasBookkeeper: boolean
  createOutbox(engine: Engine): OutboxPort
}

/** The parts that all the keys of one store share. */
export class Engine<Pool extends KeyActors = KeyActors> {
  readonly settings: Settings
  readonly machine: typeof keyMachine
  readonly traits: KeyTraits
  readonly clock: Clock
  readonly fetchers: readonly FetcherObject<unknown, unknown>[]
  /** Nothing stands between a fetched value and memory. */
  readonly isBare: boolean
  readonly memory: Memory
  /** The outcomes that are still inside the dedupe window. */
  readonly recent: Lru | undefined
  readonly records: Records | undefined
  readonly source: Source
  readonly locks: KeyLocks
  readonly outbox: OutboxPort | undefined
  readonly pool: Pool
  readonly registry: Actor<typeof registryMachine>
  readonly underWay = new ChangesUnderWay()
  readonly status: ObservableState<StoreStatus>
  readonly setStatus: (changes: Partial<StoreStatus>) => void
  readonly counts = { hits: 0, misses: 0, fetches: 0 }
  readonly updateSinks = new Set<Sink<{ key: unknown; value: unknown }>>()
  /** Hear of each change to a key, or with no id to any. Another store's change comes with no details. */
  readonly listeners = new Set<(id: string | undefined, change?: Change) => void>()
  /** Hear of another store's change to any record, or with no kind perhaps to all. */
  readonly noticeListeners = new Set<(kind?: string, name?: string) => void>()
  /** The keys that are doing local work, and so may be about to call the fetcher or the updater. */
  keysAtWork = 0
  readonly isGathering = (): boolean => this.keysAtWork > 0
  /** Counts the times that keys were cleared, so that an actor handle does not bring an old value back. */
  clears = 0
  private closing: Promise<void> | undefined
  private readonly unwatch: (() => void) | undefined

  constructor(settings: Settings, machine: typeof keyMachine, createPool: (engine: Engine) => Pool, writing?: Writing) {
    const { storage, name, dedupeWindow, retry, inspect } = settings
    this.settings = settings
    this.machine = machine
    this.clock = settings.clock ?? realClock
    this.fetchers = fetcherChain(settings.fetcher)
    this.memory = new Memory(settings.memory, this.clock, this.report)
    this.recent = dedupeWindow ? new Lru({ expireAfterWrite: dedupeWindow }, this.clock) : undefined
    this.records = storage && new Records(storage, name!, settings.version ?? 0, this.report)
    this.source = new Source(settings, this.records, this.clock, this.report)
    this.locks = new KeyLocks(this.records)
    this.isBare = !this.source.exists && !settings.converter
    this.traits = {
      hasSource: this.source.exists,
      hasValidator: Boolean(settings.validator),
      holdsBackStale: settings.onStale === 'network-before-stale',
      preparesFetch: Boolean(storage || dedupeWindow || settings.validator || writing?.hasBookkeeper),
      fallbacks: this.fetchers.length - 1,
      retries: retry ? (retry.retries ?? 3) : 0,
      takesRemote: writing?.takesRemote ?? false,
    }
    const paused = writing?.paused ?? false
    ;[this.status, this.setStatus] = observableState({ fetching: 0, pending: 0, rejected: 0, paused }, this.report)
    this.outbox = writing?.createOutbox(this)
    this.pool = createPool(this)

    const tellInspector = (event: InspectionEvent): void =>
      guarded(this.report, () =>
        typeof inspect === 'function' ? inspect(abridged(event)) : inspect!.next?.(abridged(event)),
      )
    this.registry = createActor(registryMachine, {
      id: name ?? 'store',
      input: { name, paused, work: { keys: this.pool, sending: this.outbox?.sending }, ...(inspect && { toJSON }) },
      ...(inspect && { inspect: tellInspector }),
    })
    this.unwatch = storage?.watch(this.records!.prefix, (notice) => guarded(this.report, () => this.hear(notice)), {
      onError: this.report,
      durable: !!writing,
    })
    this.registry.start()
  }

  /** Takes an error that has no caller to go to. */
  readonly report = (error: unknown): void =>
    guarded(console.error, () => (this.settings.onError ?? console.error)(error))

  get isClosed(): boolean {
    return this.closing !== undefined
  }

  checkOpen(): void {
    if (this.closing) throw closedError()
  }

  send(id: string, event: KeyEvent): void {
    this.registry.send({ type: 'key.send', parcel: { id, event } })
  }

  /** Asks a key for a change, and resolves with its answer. Until then no read of the key bypasses its actor. */
  change<T>(id: string, type: Exclude<Command['type'], 'read'>, fields?: object): Promise<T> {
    return new Promise((resolve, reject) => {
      this.checkOpen()
      this.send(id, { type, parcel: { ...fields, caller: this.underWay.track(id, resolve, reject) } })
    })
  }

  isStale({ pending, invalidated, updatedAt }: Copy): boolean {
    const { maxAge = Infinity } = this.settings
    if (pending || invalidated || maxAge === Infinity) return invalidated && !pending
    const age = this.clock.now() - (updatedAt ?? -Infinity)
    // A value dated well into the future was stored under a wrong clock, so its age is unknown.
    return !(age <= maxAge && age >= -Math.max(maxAge, 60_000))
  }

  async isValid({ value }: Copy, key: unknown): Promise<boolean> {
    try {
      return value !== undefined && Boolean(await (this.settings.validator ?? (() => true))(value, key))
    } catch (error) {
      this.report(error)
      return false
    }
  }

  async toLocal(fetched: unknown, key: unknown): Promise<unknown> {
    const convert = this.settings.converter?.fromNetworkToLocal
    return convert ? checkValue(await convert(fetched, key), '`fromNetworkToLocal`') : fetched
  }

  async toOutput(local: unknown, key: unknown): Promise<unknown> {
    const convert = this.settings.converter?.fromLocalToOutput
    return convert && local !== undefined ? checkValue(await convert(local, key), '`fromLocalToOutput`') : local
  }

  /** The form in which a value is kept. With no source of truth that is the readers' own. */
  async toStored(value: unknown, key: unknown): Promise<unknown> {
    const convert = this.source.exists && value !== undefined && this.settings.converter?.fromOutputToLocal
    const own = this.detach(value)
    return convert ? checkValue(await convert(own, key), '`fromOutputToLocal`') : own
  }

  async fromStored(stored: unknown, key: unknown): Promise<unknown> {
    return this.source.exists ? this.toOutput(this.detach(stored), key) : this.detach(stored)
  }

  /** In a mutable store, a copy that an edit in place cannot reach. */
  readonly detach = <T>(value: T): T => (this.outbox ? this.outbox.detach(value) : value)

  /** The copy of a value that the server has confirmed. Where only memory has it, it keeps a second copy for the base. */
  confirmed(value: unknown, about: Omit<StoredCopy, 'local'>, unsaved?: Copy['unsaved']): Copy {
    const copy = copyOf(value, about)
    if (unsaved) copy.unsaved = unsaved
    if (this.outbox && (unsaved || !this.source.exists)) copy.baseCopy = this.detach(value)
    return copy
  }

  announce(key: unknown, value: unknown): void {
    for (const sink of this.updateSinks) sink.next({ key, value })
  }

  changed(id: string | undefined, change?: Change): void {
    for (const listener of this.listeners) listener(id, change)
  }

  countFetching(change: number): void {
    this.setStatus({ fetching: this.status.get().fetching + change })
  }

  close(): Promise<void> {
    if (this.closing) return this.closing
    this.closing = new Promise((resolve) =>
      this.registry.subscribe({ complete: () => (this.memory.close(), resolve()) }),
    )
    if (this.unwatch) guarded(this.report, this.unwatch)
    for (const sink of this.updateSinks) sink.complete()
    this.registry.send({ type: 'close' })
    return this.closing
  }

  private hear({ key, origin }: StorageNotice): void {
    if (origin === this.records!.origin || this.closing) return
    const [kind, name] = key === undefined ? [] : this.records!.parse(key)
    if (origin === EVICTION) {
      // With no record, a later clear or invalidation by another store would go unheard.
      const copy = kind === 'values' ? this.memory.peek(name!) : undefined
      if (copy) copy.needsRecheck = true
      return
    }
    for (const listener of this.noticeListeners) listener(kind, name)
    if (kind === 'values' || (kind === 'outbox' && this.outbox)) this.recheck(name!)
    if (kind !== undefined) return
    this.memory.lru.clear()
    this.recent?.clear()
    this.changed(undefined)
    for (const id of Array.from(this.pool.sessions.keys())) this.recheck(id)
  }

  /** Reads a key again if this store holds anything of it. */
  recheck(id: string): void {
    const copy = this.memory.peek(id)
    if (copy) copy.needsRecheck = true
    else this.clears++
    this.recent?.delete(id)
    this.changed(id)
    if (copy || this.pool.sessions.has(id)) this.send(id, { type: 'source.changed' })
  }
}
