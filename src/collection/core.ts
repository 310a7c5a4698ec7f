import type { DataResponse } from '../../machines/read-response.js'
import type { PooledEngine } from '../engine/actors/actor-pool.js'
import { Turnstile } from '../engine/records/key-locks.js'
import { readOnce } from '../engine/read/read-methods.js'
import { keyId, keyOf } from '../keys/key-id.js'
import type { MutableStore } from '../store/mutable-store.js'
import type { Outbox } from '../outbox/outbox.js'
import { StoreError } from '../errors/store-error.js'
import { Checks } from './unversioned/refetch-queue.js'
import type { Edge } from './collection.js'
import { policyOf, type Reading } from './query/data-sources.js'
import { type Fields, isItemId, type ItemEntry } from './entries.js'
import { IdBook } from './ids/id-map.js'
import { LedgerWatch } from './ids/outbox-watch.js'
import type { ItemId, Remote } from './remote/remote.js'
import { Rounds } from './remote/request-sequence.js'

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

/** What every part of a collection shares: its one store, whose keys are its items and lists, and its book of ids. */
export class Core {
  readonly options: CoreOptions
  readonly store: MutableStore<unknown, unknown>
  readonly outbox: Outbox
  readonly engine: PooledEngine
  readonly book: IdBook
  readonly rounds: Rounds
  readonly checks: Checks
  readonly ledgers: LedgerWatch
  /** The lists for which no id can be missing here that the store which fetched them knew. */
  readonly checkedLists = new WeakSet<object>()
  /** The requests for many items that have not ended. */
  readonly requests = new Set<object>()
  /** The collections that are known to have an edge to this one. */
  readonly dependents = new Set<Core>()
  private isLoaded = false
  private readonly line = new Turnstile()
  private loading: Promise<void> | undefined

  constructor(options: CoreOptions, { store, outbox }: { store: MutableStore<unknown, unknown>; outbox: Outbox }) {
    const { engine } = outbox
    this.options = options
    this.store = store
    this.outbox = outbox
    this.engine = engine
    this.book = new IdBook(engine.records!, engine.report, options.remote.findPage !== undefined)
    this.rounds = new Rounds(engine.records!, engine.clock)
    engine.source.roundOf = (key) => (isItemId(key) ? this.rounds.current() : undefined)
    // Any other form than `findOne` answers many ids at a time.
    this.checks = new Checks(
      store,
      outbox,
      options.remote.findOne && !options.remote.findMany ? CHECKS_AT_ONCE : Infinity,
    )
    outbox.witness = this.ledgers = new LedgerWatch(this.book)
    outbox.sending.rankOf = this.ledgers.rankOf
    engine.noticeListeners.add((kind, name) => void this.hearNotice(kind, name).catch(() => this.reload()))
    this.load().catch(() => {})
  }

  /** Resolves once the ids and the outbox are known. */
  load(): Promise<void> {
    return (this.loading ??= Promise.all([this.book.load(), this.outbox.scan()]).then(
      () => void (this.isLoaded = true),
      (error: unknown) => {
        this.loading = undefined
        throw error
      },
    ))
  }

  /** Learns the ids that other stores have saved, without waiting for their notices. */
  async loadNames(): Promise<void> {
    if (!this.engine.isClosed) await this.book.load().catch(this.engine.report)
  }

  /** Whether a call can start at once, with no earlier one waiting in line. */
  get isReady(): boolean {
    return this.isLoaded && !this.line.busy('')
  }

  /**
   * Starts a call once the collection is loaded and the calls before it have started, so that each sees the ones before.
   * The calls behind it also wait for its `prepare`. A read goes on if loading fails: it can still use the network.
   */
  async inTurn<T>(start: () => T | Promise<T>, prepare?: () => Promise<void>, isRead = false): Promise<T> {
    if (this.isReady && !prepare) return start()
    const leave = await this.line.enter('')
    try {
      await this.load().catch((error: unknown) => (isRead ? undefined : Promise.reject(error)))
      await prepare?.()
      return start()
    } finally {
      leave()
    }
  }

  /** `inTurn` for a read. */
  reading<T>(start: () => T | Promise<T>): Promise<T> {
    return this.inTurn(() => (this.engine.checkOpen(), start()), undefined, true)
  }

  /** The key that an item is kept under. An edit made under the server's id before the mapping was known goes first. */
  keyFor(id: ItemId): ItemId {
    const first = this.book.firstId(id)
    return first === id || !this.outbox.has(keyId(id)) ? first : id
  }

  /**
   * Whether the client gave this id to an item that the server named otherwise. It resolves like a provisional one, until
   * the server gives it to another item.
   */
  isBorrowed(id: ItemId): boolean {
    return this.book.serverId(id) !== id && !this.outbox.has(keyId(id))
  }

  /** An entry's item, with the server's id if it has one by now. */
  itemOf({ item }: ItemEntry): Fields | undefined {
    if (!item) return undefined
    const { idField } = this.options
    const id = this.book.serverId(item[idField] as ItemId)
    return id === item[idField] ? item : { ...item, [idField]: id }
  }

  /** A key's value from memory alone, if that is sure to be current. */
  peek<T>(id: string): DataResponse<T> | undefined {
    const { engine } = this
    const copy = engine.underWay.touches(id) ? undefined : engine.memory.get(id)
    if (!copy || copy.suspect) return undefined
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

  private async hearNotice(kind: string | undefined, name: string | undefined): Promise<void> {
    if (kind === 'outbox') this.doubtFirstKey(keyOf(name!))
    await this.book.notice(kind, name)
    if (kind !== 'ids') return
    // Until this late notice the item may have been read or written here under the server's id, apart from its first key.
    const [key, id] = keyOf(name!) as [ItemId, ItemId]
    if (this.book.serverId(key) === id && (await this.read(id, LOCAL).catch(() => undefined)))
      this.checks.doubt(keyId(key))
  }

  /** A store that had not heard of an item's id has written under it, and may end before it learns of the first key. */
  private doubtFirstKey(key: unknown): void {
    if (isItemId(key) && this.book.firstId(key) !== key) this.checks.doubt(keyId(this.book.firstId(key)))
  }

  private reload(): void {
    this.loading = undefined
    this.isLoaded = false
  }
}

export function lacks(...methods: string[]): StoreError {
  return new StoreError('NOT_SUPPORTED', `This needs the option "remote" to have \`${methods.join('` or `')}\`.`)
}
