import type { DataResponse } from '../../machines/read-response.js'
import type { PooledEngine } from '../engine/actors/actor-pool.js'
import { readOnce } from '../engine/read/read-methods.js'
import { KeyedMutex } from '../engine/records/key-locks.js'
import { StoreError } from '../errors/store-error.js'
import { keyId, keyOf } from '../keys/key-id.js'
import type { Outbox } from '../outbox/outbox.js'
import type { MutableStore } from '../store/mutable-store.js'
import type { Edge } from './collection.js'
import { type Fields, isItemId, type ItemEntry } from './entries.js'
import { IdMap } from './ids/id-map.js'
import { OutboxWatch } from './ids/outbox-watch.js'
import { policyOf, type Reading } from './query/data-sources.js'
import type { ItemId, Remote } from './remote/remote.js'
import { RequestSequence } from './remote/request-sequence.js'
import { RefetchQueue } from './unversioned/refetch-queue.js'

/** Under this name a collection shows its core to the collections whose edges lead to it. */
export const CORE = /* @__PURE__ */ Symbol.for('storechart.collection')

export type AnyRemote = Remote<{ id: ItemId }>

export interface CoreOptions {
  readonly remote: AnyRemote
  readonly idField: string
  readonly maxBatchSize: number
  readonly edges: Record<string, Edge>
}

const CHECKS_AT_ONCE = 8

export const LOCAL: Reading = { memory: true, disk: true, remote: false, refresh: false, signal: undefined }

/** What every part of a collection shares: its one store, whose keys are its items and lists, and its map of ids. */
export class Core {
  readonly options: CoreOptions
  readonly store: MutableStore<unknown, unknown>
  readonly outbox: Outbox
  readonly engine: PooledEngine
  readonly idMap: IdMap
  readonly requestSequence: RequestSequence
  readonly refetchQueue: RefetchQueue
  readonly outboxWatch: OutboxWatch
  /** The lists for which no id can be missing here that the store which fetched them knew. */
  readonly checkedLists = new WeakSet<object>()
  /** The requests for many items that have not ended. */
  readonly requests = new Set<object>()
  /** The collections that are known to have an edge to this one. */
  readonly dependents = new Set<Core>()
  private isLoaded = false
  private readonly callOrder = new KeyedMutex()
  private loading: Promise<void> | undefined

  constructor(options: CoreOptions, { store, outbox }: { store: MutableStore<unknown, unknown>; outbox: Outbox }) {
    const { engine } = outbox
    this.options = options
    this.store = store
    this.outbox = outbox
    this.engine = engine
    this.idMap = new IdMap(engine.records!, engine.report, options.remote.findPage !== undefined)
    this.requestSequence = new RequestSequence(engine.records!, engine.clock)
    engine.source.roundOf = (key) => (isItemId(key) ? this.requestSequence.current() : undefined)
    // Any other form than `findOne` answers many ids at a time.
    this.refetchQueue = new RefetchQueue(
      store,
      outbox,
      options.remote.findOne && !options.remote.findMany ? CHECKS_AT_ONCE : Infinity,
    )
    outbox.observer = this.outboxWatch = new OutboxWatch(this.idMap)
    engine.noticeListeners.add((kind, name) => void this.onNotice(kind, name).catch(() => this.reload()))
    this.load().catch(() => {})
  }

  /** Resolves once the ids and the outbox are known. */
  load(): Promise<void> {
    return (this.loading ??= Promise.all([this.idMap.load(), this.outbox.scan()]).then(
      () => void (this.isLoaded = true),
      (error: unknown) => {
        this.loading = undefined
        throw error
      },
    ))
  }

  /** Learns the ids that other stores have saved, without waiting for their notices. */
  async loadIds(): Promise<void> {
    if (!this.engine.isClosed) await this.idMap.load().catch(this.engine.report)
  }

  /** Whether a call can start at once, with no earlier one waiting in line. */
  get isReady(): boolean {
    return this.isLoaded && !this.callOrder.busy('')
  }

  /**
   * Starts a call once the collection is loaded and the calls before it have started, so that each sees the ones before.
   * The calls behind it also wait for its `prepare`. A read goes on if loading fails: it can still use the network.
   */
  async inCallOrder<T>(start: () => T | Promise<T>, prepare?: () => Promise<void>, isRead = false): Promise<T> {
    if (this.isReady && !prepare) return start()
    const leave = await this.callOrder.enter('')
    try {
      await this.load().catch((error: unknown) => (isRead ? undefined : Promise.reject(error)))
      await prepare?.()
      return start()
    } finally {
      leave()
    }
  }

  /** `inCallOrder` for a read. */
  reading<T>(start: () => T | Promise<T>): Promise<T> {
    return this.inCallOrder(() => (this.engine.checkOpen(), start()), undefined, true)
  }

  /** The key that an item is kept under. An edit made under the server's id before the mapping was known goes first. */
  keyFor(id: ItemId): ItemId {
    const first = this.idMap.firstId(id)
    return first === id || !this.outbox.has(keyId(id)) ? first : id
  }

  /**
   * Whether the client gave this id to an item that the server named otherwise. It resolves like a provisional one, until
   * the server gives it to another item.
   */
  isAlias(id: ItemId): boolean {
    return this.idMap.serverId(id) !== id && !this.outbox.has(keyId(id))
  }

  /** An entry's item, with the server's id if it has one by now. */
  itemOf({ item }: ItemEntry): Fields | undefined {
    if (!item) return undefined
    const { idField } = this.options
    const id = this.idMap.serverId(item[idField] as ItemId)
    return id === item[idField] ? item : { ...item, [idField]: id }
  }

  /** A key's value from memory alone, if that is sure to be current. */
  peek<T>(id: string): DataResponse<T> | undefined {
    const { engine } = this
    const copy = engine.underWay.touches(id) ? undefined : engine.memory.get(id)
    if (!copy || copy.needsRecheck) return undefined
    return {
      type: 'data',
      value: copy.value as T,
      origin: 'cache',
      ...(copy.pending && { pending: true }),
      ...(engine.isStale(copy) && { stale: true }),
    }
  }

  /** A key's first data response, or `undefined` if it has no value in the places that the read may look. */
  async read<T>(key: unknown, reading: Reading): Promise<DataResponse<T> | undefined> {
    const id = keyId(key)
    const hit = reading.memory ? this.peek<T>(id) : undefined
    reading.signal?.throwIfAborted()
    if (hit && !(reading.remote && (reading.refresh || hit.stale || hit.pending))) return hit
    const policy = policyOf(reading, hit !== undefined || this.engine.underWay.touches(id))
    this.engine.checkOpen()
    if (!policy) return undefined
    return readOnce(this.engine, id, policy, (data) => data as DataResponse<T>, reading).catch((error: unknown) => {
      if (error instanceof StoreError && error.code === 'NO_DATA') return undefined
      throw error
    })
  }

  private async onNotice(kind: string | undefined, name: string | undefined): Promise<void> {
    if (kind === 'outbox') this.refetchFirstKey(keyOf(name!))
    await this.idMap.notice(kind, name)
    if (kind !== 'ids') return
    // Until this late notice the item may have been read or written here under the server's id, apart from its first key.
    const [key, id] = keyOf(name!) as [ItemId, ItemId]
    if (this.idMap.serverId(key) === id && (await this.read(id, LOCAL).catch(() => undefined)))
      this.refetchQueue.add(keyId(key))
  }

  /** A store that had not heard of an item's id has written under it, and may end before it learns of the first key. */
  private refetchFirstKey(key: unknown): void {
    if (isItemId(key) && this.idMap.firstId(key) !== key) this.refetchQueue.add(keyId(this.idMap.firstId(key)))
  }

  private reload(): void {
    this.loading = undefined
    this.isLoaded = false
  }
}

export function lacks(...methods: string[]): StoreError {
  return new StoreError('NOT_SUPPORTED', `This needs the option "remote" to have \`${methods.join('` or `')}\`.`)
}
