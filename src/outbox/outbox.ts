import { mergeFields } from '../edits/merge-fields.js'
import type { PooledEngine } from '../engine/actors/actor-pool.js'
import { type Copy, copyOf } from '../engine/copy.js'
import { inBatches } from '../engine/in-batches.js'
import type { OutboxPort } from '../engine/outbox-port.js'
import type { EditLock } from '../engine/records/key-locks.js'
import { type Held, isUnreadable, NewerRecord, uniqueId } from '../engine/records/records.js'
import type { Place } from '../engine/records/source.js'
import { reading, writing } from '../engine/records/storage-error.js'
import { StoreError } from '../errors/store-error.js'
import { WriteRejected } from '../errors/write-outcomes.js'
import { keyOf } from '../keys/key-id.js'
import { checkValue } from '../plain-data/check-value.js'
import { clone } from '../plain-data/clone.js'
import { equal } from '../plain-data/equal.js'
import type { Conflict, SyncOptions } from '../store/mutable-store.js'
import type { Updater, UpdaterObject } from '../store/updater.js'
import { EditRules, type Lens } from './edit-rules.js'
import { countOf, QueueStore, type StoredQueue } from './queue/queue-store.js'
import { errorOf } from './queue/stored-error.js'
import { upgradeQueue } from './queue/upgrade-queue.js'
import type { QueuedWrite, WriteQueue } from './queue/write-queue.js'
import { RejectedList } from './rejected/rejected-list.js'
import { Bookkeeping } from './sending/bookkeeping.js'
import { SendQueue } from './sending/send-queue.js'

export interface OutboxOptions extends SyncOptions<unknown, unknown> {
  readonly updater: Updater<unknown, unknown, unknown>
  /** Brings each write that waits behind `sent` in line with what the server made of that one. All are in stored form. */
  readonly rebaser?: (sent: unknown, adopted: unknown) => (waiting: unknown) => unknown
  readonly lens?: Lens
}

/** Follows what this store knows of each key's pending writes. */
export interface OutboxObserver {
  /** This store has saved the queue. */
  onSaved(id: string, queue: WriteQueue | undefined): void
  /** It has read the queue, perhaps with only the newest writes, and acts on that once this resolves. */
  onLoaded(id: string, queue: WriteQueue | undefined): Promise<void>
  /** A listing of the storage has brought more keys to send. */
  onListed(sending: SendQueue): void
}

/** A mutable store's pending and rejected writes, on every key. */
export class Outbox implements OutboxPort {
  readonly engine: PooledEngine
  readonly options: OutboxOptions
  readonly updater: UpdaterObject<unknown, unknown, unknown>
  readonly queues: QueueStore
  readonly rejected: RejectedList
  readonly sending: SendQueue
  readonly edits: EditRules
  readonly bookkeeping: Bookkeeping | undefined
  /** Why each key's oldest write last failed, as it was thrown if that was here. */
  readonly errors = new Map<string, unknown>()
  readonly detach = <T>(value: T): T => clone(value)
  observer: OutboxObserver | undefined
  /** By key, a write that was refused while the storage could not take its record back. */
  private readonly withdrawn = new Map<string, string>()
  private order = 0

  constructor(engine: PooledEngine, options: OutboxOptions) {
    const { updater, bookkeeper } = options
    this.engine = engine
    this.options = options
    this.updater = typeof updater === 'function' ? { post: updater } : updater
    this.queues = new QueueStore(engine.records, engine.report)
    this.rejected = new RejectedList(engine)
    this.edits = new EditRules(engine, options.lens)
    this.sending = new SendQueue(engine, options, () => this.scan())
    this.bookkeeping = bookkeeper && new Bookkeeping(engine, bookkeeper)
    engine.noticeListeners.add((kind, name) => this.notice(kind, name))
  }

  has(id: string): boolean {
    return this.sending.counts.has(id)
  }

  /** Stamped so that it sorts after the write before it, whatever the clock has done. */
  newWrite(local: unknown, before?: QueuedWrite): QueuedWrite {
    this.order = Math.max(this.order, before?.order ?? 0) + 1
    const createdAt = Math.max(this.engine.clock.now(), before?.createdAt ?? -Infinity)
    return { writeId: uniqueId(), createdAt, order: this.order, local }
  }

  async resolve({ key, base, local, remote }: Conflict<unknown, unknown>): Promise<unknown> {
    const resolve = this.options.resolveConflict ?? mergeFields
    const value = await resolve({ key, base: clone(base), local: clone(local), remote: clone(remote) })
    if (value !== undefined || local === undefined) return clone(value)
    if (remote !== undefined) checkValue(value, '`resolveConflict`')
    if (this.updater.remove) return undefined
    throw new WriteRejected('The server no longer has this value.')
  }

  checkCanRemove(): void {
    if (!this.updater.remove)
      throw new StoreError('NOT_SUPPORTED', '`remove` needs the option "updater" as { post, remove }.')
    this.engine.source.checkCan('delete', 'remove')
  }

  /** The key's queue in today's version. The caller holds the edit lock. */
  load(id: string, held: Held, known?: StoredQueue): Promise<StoredQueue | undefined> {
    return reading(async () => {
      let queue = await this.queues.load(id, held, known)
      if (queue && queue.version < (this.engine.records?.version ?? 0))
        queue = await this.save(id, queue, await upgradeQueue(this.engine, this.rejected, id, queue, held), held)
      if (queue && queue.writes.at(-1)!.writeId === this.withdrawn.get(id)) {
        queue = await this.save(id, queue, { ...queue, writes: queue.writes.slice(0, -1), retried: undefined }, held)
      }
      this.withdrawn.delete(id)
      if (queue?.retried && !(held as EditLock).error) {
        await this.rejected.delete(queue.retried, held, id)
        queue = { ...queue, retried: undefined }
      }
      if (queue?.error && !this.errors.has(id)) this.errors.set(id, errorOf(queue.error))
      if (this.observer) await this.observer.onLoaded(id, queue)
      this.found(id, queue?.writes.length ?? 0)
      return queue
    })
  }

  /** Replaces the key's queue, or deletes it if no write is left. The caller holds the edit lock. */
  save(
    id: string,
    before: StoredQueue | undefined,
    queue: WriteQueue | undefined,
    held: Held,
  ): Promise<StoredQueue | undefined> {
    return writing(async () => {
      const saved = queue?.writes.length ? await this.queues.save(id, before, queue, held) : undefined
      if (!saved) await this.queues.delete(id, before, held)
      if (saved?.writes[0]!.writeId !== before?.writes[0]!.writeId) this.errors.delete(id)
      this.observer?.onSaved(id, saved)
      this.setCount(id, saved?.writes.length ?? 0)
      return saved
    })
  }

  /** Drops the write as soon as the storage works again, which the retry timer finds out. */
  markWithdrawn(id: string, writeId: string): void {
    this.withdrawn.set(id, writeId)
    this.found(id, this.sending.counts.get(id) ?? 1)
  }

  /** Writes the user's source of truth, unless it holds this value already. */
  async alignRow(place: Place, local: unknown): Promise<void> {
    const { source } = this.engine
    if (!source.user) return
    const hasIt = await source.readRow(place).then(
      (row) => equal(row, local ?? undefined),
      () => false,
    )
    if (!hasIt) await source.writeRow(place, clone(local))
  }

  isListed(id: string): Promise<boolean> {
    return reading(async () => (await this.queues.head(id)) !== undefined)
  }

  viewNow(id: string): Copy | undefined {
    const newest = this.queues.peek(id)?.writes.at(-1)
    return newest && copyOf(clone(newest.local), undefined, true)
  }

  async restoreAll(): Promise<void> {
    if (!this.engine.source.user) return
    await inBatches(this.sending.counts.keys(), (id) =>
      this.engine.locks.edit(id, async (held) => {
        const newest = (await this.load(id, held))?.writes.at(-1)
        if (newest) await this.alignRow({ id, key: keyOf(id) }, newest.local)
      }),
    )
  }

  private notice(kind?: string, name?: string): void {
    const report = (error: unknown): void => void (this.engine.isClosed || this.engine.report(error))
    if (kind === undefined) this.scan().catch(() => this.sending.recover())
    else if (kind === 'outbox') this.recount(name!).catch(() => this.sending.recover())
    else if (kind === 'rejected') this.rejected.refreshOne(name!).catch(report)
  }

  /** Learns what the storage holds, and gives the number of keys with pending writes in it. */
  scan(): Promise<number> {
    return reading(async () => {
      const known = this.sending.counts.size
      const listed = await this.queues.ids()
      await inBatches(new Set([...listed, ...this.sending.counts.keys()]), (id) => this.recount(id))
      if (this.sending.counts.size > known) this.observer?.onListed(this.sending)
      await this.rejected.refresh()
      return listed.length
    })
  }

  /** Learns how many writes a key has. A record that is damaged, older or half a retry is dealt with under the lock. */
  async recount(id: string): Promise<void> {
    const { engine } = this
    if (!engine.records || engine.isClosed) return
    try {
      const isDone = await engine.locks.local.run(id, async () => {
        const head = await this.queues.head(id)
        if (this.withdrawn.has(id) || head?.retried || (head && head.version < engine.records!.version)) return false
        if (this.observer) await this.observer.onLoaded(id, head)
        this.found(id, head ? countOf(head) : 0)
        return true
      })
      if (isDone) return
    } catch (error) {
      // A newer version of the app sends its own writes.
      if (error instanceof NewerRecord) return this.sending.setCount(id, 0)
      if (!isUnreadable(error)) throw error
    }
    await engine.locks.edit(id, (held) => this.load(id, held))
  }

  private found(id: string, count: number): void {
    const hasEnded = count === 0 && this.has(id)
    this.setCount(id, count)
    // No notice tells of that if it was this store's own delete, which the storage reported as failed.
    if (hasEnded) this.engine.recheck(id)
    this.sending.discover(id)
  }

  private setCount(id: string, count: number): void {
    if (count === 0 && this.has(id)) {
      this.errors.delete(id)
      this.bookkeeping?.clean(id)
    }
    this.sending.setCount(id, count)
  }
}
