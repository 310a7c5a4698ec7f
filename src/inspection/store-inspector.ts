import type { AnyActorRef, InspectionEvent } from 'xstate'
import type { Origin } from '../../machines/read-response.js'
import { CORE, type Core } from '../collection/core.js'
import { isProvisional, type ItemEntry, type ListEntry } from '../collection/entries.js'
import type { ItemId } from '../collection/remote/remote.js'
import type { PooledEngine } from '../engine/actors/actor-pool.js'
import type { Copy } from '../engine/copy.js'
import { ENGINE } from '../engine/engine.js'
import { storeMethods } from '../engine/store-methods.js'
import { keyId, keyOf } from '../keys/key-id.js'
import { isObject } from '../options/check-options.js'
import type { Outbox } from '../outbox/outbox.js'
import type { MutableStore } from '../store/mutable-store.js'
import type { Store } from '../store/store.js'

/** The active state of each region of a chart. */
export type States = Readonly<Record<string, string>>

/** A collection's keys are its items, its list, its pages and its subscriptions. */
export interface KeyName {
  readonly kind: 'key' | 'item' | 'list' | 'page' | 'live'
  readonly key: unknown
}

export interface KeyFacts {
  /** `undefined` while the key has no actor. */
  readonly states: States | undefined
  /** `undefined` while memory has none. */
  readonly value: unknown
  readonly age: number | undefined
  readonly origin: Origin | undefined
  readonly isStale: boolean
  readonly pendingWrites: number
}

/** One region's move from a state to another. With no `id` it is the registry's. */
export interface Step {
  readonly id: string | undefined
  readonly region: string
  readonly from: string
  readonly to: string
  /** `always` for a transition that needs no event. */
  readonly event: string
}

/** The copies that these events leave in memory are not announced as changes. */
const QUIET_ORIGINS: Readonly<Record<string, Origin>> = {
  'source.found': 'source-of-truth',
  'source.rechecked': 'source-of-truth',
  'fetch.needless': 'source-of-truth',
  'fetch.confirmed': 'fetcher',
}

/** The inside of a store or a collection, or `undefined` for anything else. */
export function inspectorOf(owner: unknown): StoreInspector | undefined {
  return isObject(owner) && ENGINE in owner ? new StoreInspector(owner) : undefined
}

/**
 * What the devtools know of a store. Looking wakes no actor, counts as no read, and leaves the order of eviction alone.
 * Keys are named by their ids.
 */
export class StoreInspector {
  readonly store: Pick<Store<unknown, unknown>, 'status' | 'stats' | 'invalidateAll' | 'clearAll'>
  /** `undefined` for a read-only store. */
  readonly outbox:
    | Pick<
        MutableStore<unknown, unknown>,
        'pendingWrites' | 'rejectedWrites' | 'retry' | 'discard' | 'sync' | 'pause' | 'resume'
      >
    | undefined
  readonly machineId: string
  private readonly engine: PooledEngine
  private readonly core: Core | undefined
  private readonly origins = new WeakMap<Copy, Origin>()

  constructor(owner: object) {
    const { [ENGINE]: engine, [CORE]: core } = owner as { [ENGINE]: PooledEngine; [CORE]?: Core }
    this.engine = engine
    this.core = core
    this.store = owner as Store<unknown, unknown>
    this.outbox = engine.outbox && (owner as MutableStore<unknown, unknown>)
    this.machineId = engine.machine.id
  }

  get isClosed(): boolean {
    return this.engine.isClosed
  }

  get registryStates(): States {
    return this.engine.registry.getSnapshot().value
  }

  now(): number {
    return this.engine.clock.now()
  }

  /** The keys that are in memory, have an actor or have pending writes. */
  ids(): Set<string> {
    const { memory, pool } = this.engine
    // Asking for the size drops the entries that have expired.
    const ids = new Set(memory.lru.size > 0 ? memory.ids() : [])
    for (const id of pool.sessions.keys()) ids.add(id)
    for (const id of this.pendingCounts?.keys() ?? []) ids.add(id)
    // An item that was made here stays under its provisional id, so the key of the server's id is not a second item.
    for (const id of ids) {
      const serverId = this.mayBeRenamed(id) ? this.core!.idMap.serverId(id) : id
      if (serverId !== id && this.core!.keyFor(serverId) === id) ids.delete(keyId(serverId))
    }
    return ids
  }

  nameOf(id: string): KeyName {
    const key = keyOf(id)
    if (!this.core) return { kind: 'key', key }
    if (!Array.isArray(key)) return { kind: 'item', key: this.core.idMap.serverId(key as ItemId) }
    return { kind: key[0] === 'all' ? 'list' : (key[0] as 'page' | 'live'), key: key[1] }
  }

  /** An item is shown under the server's id once it has one. */
  mayBeRenamed(id: string): boolean {
    return this.core !== undefined && isProvisional(id)
  }

  factsOf(id: string): KeyFacts {
    const copy = this.copyOf(id)
    const known = copy?.value === undefined ? undefined : copy
    return {
      states: this.engine.pool.sessions.get(id)?.actor.getSnapshot().value,
      value: known && this.shownValue(known.value),
      age: known?.updatedAt === undefined ? undefined : this.now() - known.updatedAt,
      origin: known && (this.origins.get(known) ?? (known.pending ? 'write' : 'cache')),
      isStale: known !== undefined && this.engine.isStale(known),
      pendingWrites: this.pendingCounts?.get(id) ?? 0,
    }
  }

  /** Tells of each step, and that something may have changed. Both are called in the middle of the store's work. */
  watch(onChange: () => void, onStep: (step: Step) => void): () => void {
    const { listeners, memory, registry, status } = this.engine
    const lastStates = new WeakMap<object, States>()
    const regions = Object.values(this.engine.machine.states)
    const firstStates = Object.fromEntries(regions.map(({ key, initial }) => [key, initial.target[0]!.key]))
    const hear: Parameters<typeof listeners.add>[0] = (_, change) => {
      if (change) this.origins.set(change.copy, change.origin)
      onChange()
    }
    const inspect = (inspected: InspectionEvent): void => {
      // An actor's first steps come while it is being made, when its snapshot cannot be read.
      if (inspected.type === '@xstate.actor') lastStates.set(inspected.actorRef, firstStates)
      if (inspected.type !== '@xstate.microstep') return
      const actor = inspected.actorRef as AnyActorRef
      const id = actor === registry ? undefined : actor.id.slice('key:'.length)
      const states = (inspected.snapshot as unknown as { value: States }).value
      const before: States = lastStates.get(actor) ?? actor.getSnapshot().value
      lastStates.set(actor, states)
      if (id !== undefined) this.noteQuietOrigin(id, inspected.event.type)
      const event = inspected._transitions[0]?.eventType === '' ? 'always' : inspected.event.type
      for (const [region, to] of Object.entries(states)) {
        if (before[region] !== to) onStep({ id, region, from: before[region]!, to, event })
      }
      onChange()
    }
    const subscriptions = [registry.system.inspect(inspect), status.subscribe(onChange)]
    listeners.add(hear)
    memory.lru.listeners.add(onChange)
    return () => {
      for (const subscription of subscriptions) subscription.unsubscribe()
      listeners.delete(hear)
      memory.lru.listeners.delete(onChange)
    }
  }

  /** A collection has no method for one key, so these two go to the store under it. */
  invalidate(id: string): Promise<void> {
    return storeMethods(this.engine).invalidate(keyOf(id))
  }

  clear(id: string): Promise<void> {
    return storeMethods(this.engine).clear(keyOf(id))
  }

  private get pendingCounts(): ReadonlyMap<string, number> | undefined {
    return (this.engine.outbox as Outbox | undefined)?.sending.counts
  }

  private copyOf(id: string): Copy | undefined {
    return this.engine.pool.sessions.get(id)?.latest() ?? this.engine.memory.peek(id)
  }

  private noteQuietOrigin(id: string, eventType: string): void {
    const origin = QUIET_ORIGINS[eventType]
    const copy = origin && this.copyOf(id)
    if (copy && !this.origins.has(copy)) this.origins.set(copy, origin)
  }

  /** A collection's entries without their bookkeeping. */
  private shownValue(value: unknown): unknown {
    if (!this.core) return value
    if (!Object.hasOwn(value as object, 'ids')) return this.core.itemOf(value as ItemEntry)
    const { covers: _, twins: __, ...list } = value as ListEntry
    return Object.fromEntries(Object.entries(list).filter(([, member]) => member !== undefined))
  }
}
