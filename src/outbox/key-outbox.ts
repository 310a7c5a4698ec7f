import type { KeySession } from '../engine/actors/key-session.js'
import type { Caller } from '../engine/changes-under-way.js'
import { type Change, type Copy, copyOf, type StoredCopy } from '../engine/copy.js'
import { type Held, isNewer, splitName } from '../engine/records/records.js'
import { markOf } from '../engine/records/removal-log.js'
import { reading, writing } from '../engine/records/storage-error.js'
import { StoreError } from '../errors/store-error.js'
import { equal } from '../plain-data/equal.js'
import type { WriteResult } from '../store/mutable-store.js'
import type { Outbox } from './outbox.js'
import type { StoredQueue } from './queue/queue-store.js'
import { idsOf, type QueuedWrite, type WriteQueue } from './queue/write-queue.js'
import type { Rejection } from './rejected/rejected-list.js'

type Errors = NonNullable<Change['errors']>

const SET_ASIDE = 'A record of this key was damaged and set aside, so the write may not have been sent. Make it again.'

export function discardedError(): StoreError {
  return new StoreError('DISCARDED', 'The write was discarded before the server had confirmed it.')
}

/** One key's queue, and the callers who await its writes. Every method that does I/O is called under the edit lock. */
export class KeyOutbox {
  readonly outbox: Outbox
  readonly session: KeySession
  /** The id of the write that is being posted. */
  posting: string | undefined
  /** The id of the write whose value this actor has put in the user's source of truth. */
  rowWriteId: string | undefined
  private queue: StoredQueue | undefined
  private readonly callers = new Map<string, Caller<WriteResult>>()
  private unreportedErrors: Errors = []

  constructor(outbox: Outbox, session: KeySession) {
    this.outbox = outbox
    this.session = session
  }

  get hasCallers(): boolean {
    return this.callers.size > 0
  }

  await(writeId: string, caller: Caller<WriteResult>): void {
    this.callers.set(writeId, caller)
    this.outbox.sending.countWaiters(1)
  }

  answer(writeIds: Iterable<string>, result: (writeId: string) => WriteResult): void {
    for (const writeId of writeIds) {
      const caller = this.callers.get(writeId)
      if (!caller) continue
      this.callers.delete(writeId)
      this.outbox.sending.countWaiters(-1)
      caller.resolve(result(writeId))
    }
  }

  answerQueued(error: unknown): void {
    this.answer([...this.callers.keys()], (writeId) => ({
      status: 'queued',
      writeId,
      ...(error !== undefined && { error }),
    }))
  }

  answerRejected(rejections: readonly Pick<Rejection, 'write' | 'error'>[]): void {
    for (const { write, error } of rejections) {
      this.answer(idsOf(write), () => ({ status: 'rejected', writeId: write.writeId, error }))
    }
  }

  takeUnreportedErrors(): Errors {
    const { unreportedErrors } = this
    this.unreportedErrors = []
    return unreportedErrors
  }

  async load(held: Held): Promise<StoredQueue | undefined> {
    const before = this.queue
    const queue = await this.outbox.load(this.session.id, held, before)
    const isIntact = (write: QueuedWrite | undefined, at: number): boolean =>
      write?.writeId === queue?.writes[at]?.writeId
    if (before && !(isIntact(before.writes[0], 0) && isIntact(before.writes.at(-1), before.writes.length - 1))) {
      await reading(() => this.learnOutcomes(before, queue, held))
    }
    return this.remember(queue)
  }

  /** Replaces the queue and nothing else. One with no writes is deleted. */
  async save(queue: WriteQueue | undefined, held: Held): Promise<void> {
    this.remember(await this.outbox.save(this.session.id, this.queue, queue, held))
  }

  /**
   * Replaces the queue, and brings the source of truth in line with it. The queue goes last: until it has, it is the
   * key's value, so a crash in between shows nothing half done and only repeats the attempt.
   */
  async commit(queue: WriteQueue, rejections: readonly Rejection[], held: Held): Promise<Change> {
    const { engine, id, key } = this.session
    const [newest, former] = [queue.writes.at(-1), this.queue?.writes.at(-1)]
    const errors = rejections.map(({ error }) => ({ error, origin: 'updater' as const }))
    // A base that no longer converts must not keep a rejected write pending for ever.
    const value = await engine.fromStored((newest ?? queue.base).local, key).catch((error: unknown) => {
      if (newest) throw error
      engine.report(error)
    })
    const unsaved = newest ? undefined : await this.settleSource(queue.base, held)
    for (const rejection of rejections) await writing(() => this.outbox.rejected.add(id, rejection, held))
    await this.save(queue, held)
    if (!newest) return { copy: engine.confirmed(value, queue.base, unsaved), origin: 'updater', errors }

    // The queue is the key's value while writes are pending, and the next attempt repeats this.
    if (newest.writeId !== former?.writeId) await this.restoreRow(newest).catch(engine.report)
    const latest = this.session.latest()
    const quiet = latest ? latest.pending && equal(latest.value, value) : equal(former?.local, newest.local)
    return { copy: quiet && latest ? latest : copyOf(value, undefined, true), origin: 'write', errors, quiet }
  }

  /** Commits, and tells the chart while the lock is still held. */
  async publish(queue: WriteQueue, rejections: readonly Rejection[], held: Held): Promise<void> {
    const change = await this.commit(queue, rejections, held)
    this.session.send({ type: 'outbox.changed', pending: change.copy.pending, parcel: change })
  }

  /** Makes sure that the user's source of truth holds a pending write, which after a crash it may not. */
  async restoreRow(write: QueuedWrite): Promise<void> {
    if (this.rowWriteId !== write.writeId) await this.outbox.alignRow(this.session, write.local)
    this.rowWriteId = write.writeId
  }

  private async settleSource(base: StoredCopy, held: Held): Promise<Copy['unsaved']> {
    const { session } = this
    const { source, report } = session.engine
    if (!source.exists) return undefined
    // What a newer version has stored stays. Any other failure to read is no reason to keep the write pending.
    if (await source.record(session.id, held).then(() => false, isNewer)) return undefined
    this.rowWriteId = undefined
    await this.outbox.alignRow(session, base.local)
    try {
      await source.writeRecord(session, base, held)
      return undefined
    } catch (error) {
      if (source.user) throw error
      // On a full disk the cached copy is given up, or the write could never leave the outbox.
      await source.writeRecord(session, { local: undefined }, held)
      report(error)
      return { over: { local: undefined } }
    }
  }

  private remember(queue: StoredQueue | undefined): StoredQueue | undefined {
    this.queue = queue
    if (this.posting !== undefined && this.posting !== queue?.writes[0]!.writeId) {
      this.posting = undefined
      this.session.send({ type: 'post.withdrawn' })
    }
    return queue
  }

  /** Finds out what became of the writes that another tab or process took off the queue. */
  private async learnOutcomes(before: WriteQueue, now: WriteQueue | undefined, held: Held): Promise<void> {
    const { engine, id } = this.session
    const { rejected } = this.outbox
    const left = new Set(now?.writes.flatMap(idsOf))
    const gone = before.writes.filter(({ writeId }) => !left.has(writeId))
    const goneIds = new Set(gone.map(({ writeId }) => writeId))
    await rejected.refresh()
    const all = await Promise.all(rejected.writeIdsOf(id).map((writeId) => rejected.read(writeId, id, held)))
    const rejections = all
      .filter((one) => one !== undefined)
      .filter(({ write }) => idsOf(write).some((of) => goneIds.has(of)))
    const log = this.hasCallers ? await engine.source.log?.read() : undefined
    const aside = this.hasCallers && (await engine.records?.names('aside'))?.some((name) => splitName(name)[1] === id)

    const copy = engine.memory.peek(id)
    if (copy) copy.needsRecheck = true
    this.unreportedErrors = [
      ...this.unreportedErrors,
      ...rejections.map(({ error }) => ({ error, origin: 'updater' as const })),
    ]
    this.session.send({ type: 'source.changed' })
    this.answerRejected(rejections)
    for (const write of gone) {
      const { writeId, createdAt } = write
      const wasDiscarded =
        log?.marks.includes(markOf('discarded', writeId)) || (log?.discardedAllAt ?? -Infinity) >= createdAt
      if (wasDiscarded) this.answerRejected([{ write, error: discardedError() }])
      else if (aside) this.answerRejected([{ write, error: new StoreError('UNREADABLE_RECORD', SET_ASIDE) }])
      else this.answer(idsOf(write), () => ({ status: 'synced', writeId }))
    }
  }
}
