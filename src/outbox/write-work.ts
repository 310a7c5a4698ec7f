import type { WriteWork as WritePort } from '../../machines/key/work.js'
import type { TrackedCaller } from '../engine/changes-under-way.js'
import { copyOf, type StoredCopy } from '../engine/copy.js'
import { noDataError, type Reader } from '../engine/read/audience.js'
import { sendRead } from '../engine/read/read-methods.js'
import type { EditLock } from '../engine/records/key-locks.js'
import type { Held } from '../engine/records/records.js'
import { storageError, writing } from '../engine/records/storage-error.js'
import { StoreError } from '../errors/store-error.js'
import { WriteRejected } from '../errors/write-outcomes.js'
import { clone } from '../plain-data/clone.js'
import { equal } from '../plain-data/equal.js'
import type { WaitOptions, WriteResult } from '../store/mutable-store.js'
import { discardedError, type KeyOutbox } from './key-outbox.js'
import { madeFrom, newQueue, type QueuedWrite, type WriteQueue } from './queue/write-queue.js'
import { readBase } from './read-base.js'
import { notRejected } from './rejected/retry-rejected.js'

/** A write has a `value`, an update a `make`, a retry a `mend`, a discard a `writeId`, and a remove none. */
export interface Edit extends WaitOptions {
  readonly caller: TrackedCaller<WriteResult | boolean>
  readonly value?: unknown
  readonly base?: unknown
  /** Gives the new value from the current one, which is the caller's own copy. */
  readonly make?: (current: unknown) => unknown
  /** The value only changes some fields of the current one. */
  readonly isEdit?: boolean
  /** Gives the value to send for the rejected write `writeId`, from the current one. */
  readonly mend?: (current: unknown) => unknown
  readonly writeId?: string
  /** For a `base` that has been merged with the current value: the base and the value that the app gave. */
  readonly given?: readonly [base: unknown, value: unknown]
  /** How often an update has come back from reading its key. What it read needs no validator. */
  readonly reads?: number
}

/** A write that is in the outbox and not yet accepted. */
interface Recorded {
  readonly write: QueuedWrite
  readonly value: unknown
  readonly before: WriteQueue | undefined
  readonly base: StoredCopy
}

/** A key that is cleared each time between the read and the update must not keep it going round. */
const MOST_READS_FOR_AN_UPDATE = 5

/** The I/O of the write region. The chart runs one edit at a time. */
export class WriteWork implements WritePort {
  private readonly keyOutbox: KeyOutbox
  private edit: Edit | undefined
  private editLock: EditLock | undefined
  private recorded: Recorded | undefined
  /** The value that an edit of an older version is to be merged with. */
  private current: unknown
  private failure: unknown
  private answer: (() => void) | undefined

  constructor(keyOutbox: KeyOutbox) {
    this.keyOutbox = keyOutbox
  }

  begin(edit: Edit): void {
    this.edit = edit
  }

  queue(): void {
    this.step(async () => {
      const { keyOutbox } = this
      const { engine, id, key } = keyOutbox.session
      const edit = this.edit!
      const held = (this.editLock = await engine.locks.enter(id))
      if (held.error) throw held.error
      const before = await writing(() => keyOutbox.load(held))
      const record = await engine.source.recordToReplace(id, held)
      let base = before?.base ?? (await readBase(keyOutbox.session, held, record))
      let { value, isEdit } = edit
      if (edit.mend) {
        if (!(await writing(() => keyOutbox.outbox.rejected.read(edit.writeId!, id, held))))
          throw notRejected(edit.writeId!)
        const current = await engine.fromStored((before?.writes.at(-1) ?? base).local, key)
        value = edit.mend(current)
        isEdit &&= keyOutbox.outbox.edits.lens.get(current) !== undefined
      } else if (edit.make || edit.base !== undefined) {
        const current = await engine.fromStored((before?.writes.at(-1) ?? base).local, key)
        if (edit.make && (current !== undefined || edit.value === undefined)) {
          if (before && current === undefined) throw new StoreError('NO_DATA', 'The key is being removed. Use `write`.')
          const isUsable = before || edit.reads ? current !== undefined : await engine.isValid(copyOf(current), key)
          if (!isUsable && edit.reads === MOST_READS_FOR_AN_UPDATE) throw noDataError()
          if (!isUsable) return 'write.needsValue'
          value = edit.make(current)
        } else if (!before && current === undefined) base = { local: await engine.toStored(edit.base, key) }
        else if (!equal(current, edit.base)) return ((this.current = current), 'write.diverged')
      }
      const made = keyOutbox.outbox.newWrite(await engine.toStored(value, key), before?.writes.at(-1))
      const write = { ...made, ...(isEdit && { isEdit }), ...(edit.mend && { isRetry: true }) }
      const queue = before ? { ...before, writes: [...before.writes, write] } : newQueue(base, [write])
      try {
        await keyOutbox.save({ ...queue, retried: edit.writeId }, held)
      } catch (error) {
        // A storage that reports a failure may have kept the record all the same.
        const stands = await this.takeBack(write, before, held)
        if (!stands) throw error
      }
      this.recorded = { write, value, before, base }
      keyOutbox.outbox.edits.noteWrite(id, ...(edit.given ?? [edit.base, edit.value]))
      return 'write.queued'
    })
  }

  merge(): void {
    this.leave()
    this.step(async () => {
      const { outbox, session } = this.keyOutbox
      const { engine, id, key } = session
      const edit = this.edit!
      try {
        const base = outbox.edits.formBase(id, edit.base, edit.value, this.current)
        const value = await outbox.resolve({ key, base, local: edit.value, remote: this.current })
        if (value === undefined) outbox.checkCanRemove()
        this.edit = { given: [edit.base, edit.value], ...edit, value, base: this.current }
        return 'write.merged'
      } catch (error) {
        if (!(error instanceof WriteRejected)) throw error
        const write = outbox.newWrite(await engine.toStored(edit.value, key))
        const [base, remote] = [await engine.toStored(edit.base, key), await engine.toStored(this.current, key)]
        await engine.locks.edit(id, (held) =>
          writing(() => outbox.rejected.add(id, { write, attempts: 0, error, base, remote }, held)),
        )
        session.audience.tell(session.audience.streams, { type: 'error', error, origin: 'updater' })
        this.answer = () => edit.caller.resolve({ status: 'rejected', writeId: write.writeId, error })
        return 'write.ended'
      }
    })
  }

  writeLocally(): void {
    const { session } = this.keyOutbox
    const { source, detach, report } = session.engine
    const { write } = this.recorded!
    const retried = this.edit!.writeId
    if (!source.exists && !retried) return this.sendAccepted()
    const run = async (): Promise<void> => {
      await source.writeRow(session, source.user && detach(write.local))
      this.keyOutbox.rowWriteId = write.writeId
      // Once the user's row has changed, the write stands. The record beside it is written again when the key is clean.
      await source.writeRecord(session, { local: write.local }, this.editLock!, true).catch((error: unknown) => {
        if (!source.user) throw error
        report(error)
      })
      // If this fails or is cut short, the next load of the queue does it.
      if (retried) await this.keyOutbox.outbox.rejected.delete(retried, this.editLock!, session.id).catch(report)
    }
    run().then(
      () => this.sendAccepted(),
      (error: unknown) => {
        this.failure = error
        session.send({ type: 'write.failed' })
      },
    )
  }

  withdraw(): void {
    const { session } = this.keyOutbox
    const { source, report } = session.engine
    const { write, before, base } = this.recorded!
    const { failure } = this
    const held = this.editLock!
    void this.takeBack(write, before, held).then(async (stands) => {
      // A write that cannot be taken back will be sent, so its caller must not be told that it failed.
      if (stands) return (report(failure), this.sendAccepted())
      const record = before || source.user ? undefined : await source.record(session.id, held).catch(report)
      if (record?.unconfirmed) await source.writeRecord(session, base, held).catch(report)
      this.answer = () => this.edit!.caller.reject(storageError('STORAGE_WRITE', failure))
      session.send({ type: 'write.ended' })
    })
  }

  discard(): void {
    this.step(async () => {
      const { keyOutbox } = this
      const { engine, id, key } = keyOutbox.session
      const { writeId, caller } = this.edit!
      const wasThere = await engine.locks.edit(id, async (held) => {
        const queue = await writing(() => keyOutbox.load(held))
        const write = queue?.writes.find((other) => other.writeId === writeId)
        const wasRejected = keyOutbox.outbox.rejected.ids.has(writeId!)
        await writing(() => keyOutbox.outbox.rejected.delete(writeId!, held))
        if (!queue || !write) return wasRejected
        const at = queue.writes.indexOf(write)
        const later = await keyOutbox.outbox.edits.without(key, madeFrom(queue, at), write, queue.writes.slice(at + 1))
        const writes = [...queue.writes.slice(0, at), ...later]
        await engine.source.log?.add('discarded', [...(write.covers ?? []), write.writeId])
        await keyOutbox.publish(
          at === 0 ? { ...newQueue(queue.base, writes), hold: queue.hold } : { ...queue, writes },
          [],
          held,
        )
        keyOutbox.answerRejected([{ write, error: discardedError() }])
        return true
      })
      await keyOutbox.outbox.bookkeeping?.heard(id)
      this.answer = () => caller.resolve(wasThere)
      return 'write.ended'
    })
  }

  park(): void {
    const { engine, id } = this.keyOutbox.session
    const { caller, ...edit } = this.edit!
    this.end()
    caller.stored()
    const resubmit = (): void =>
      void engine
        .change<WriteResult>(id, 'update', { ...edit, reads: (edit.reads ?? 0) + 1 })
        .then(caller.resolve, caller.reject)
    const reader: Reader = { kind: 'once', policy: 'cached', hear: resubmit, end: caller.reject }
    if (engine.isClosed) resubmit()
    else sendRead(engine, id, reader)
  }

  accept(): void {
    const { caller, wait } = this.edit!
    const { writeId } = this.recorded!.write
    this.end()
    caller.stored()
    if (wait === 'local') caller.resolve({ status: 'queued', writeId })
    else this.keyOutbox.await(writeId, caller)
  }

  finish(): void {
    this.answer!()
    this.end()
  }

  fail(error: unknown): void {
    const { keyOutbox, recorded, edit } = this
    this.end()
    if (recorded) edit!.caller.resolve({ status: 'queued', writeId: recorded.write.writeId, error })
    else edit?.caller.reject(error)
    keyOutbox.session.sends.abort()
    keyOutbox.session.sends.endTurn('failed')
    keyOutbox.answerQueued(error)
    keyOutbox.outbox.sending.discover(keyOutbox.session.id)
  }

  /** Restores the queue as it was before the write. True only if the write is certain to be still there. */
  private async takeBack(write: QueuedWrite, before: WriteQueue | undefined, held: Held): Promise<boolean> {
    const { keyOutbox } = this
    try {
      await keyOutbox.save(before, held)
      return false
    } catch {
      return keyOutbox.load(held).then(
        (queue) => queue?.writes.at(-1)!.writeId === write.writeId,
        () => (keyOutbox.outbox.markWithdrawn(keyOutbox.session.id, write.writeId), false),
      )
    }
  }

  private sendAccepted(): void {
    const parcel = { copy: copyOf(clone(this.recorded!.value), undefined, true), origin: 'write' }
    this.keyOutbox.session.send({ type: 'write.accepted', pending: true, parcel })
  }

  /** Runs one step, and sends the event that it names. What it throws goes to the caller, and ends the edit. */
  private step(
    work: () => Promise<'write.queued' | 'write.needsValue' | 'write.diverged' | 'write.merged' | 'write.ended'>,
  ): void {
    const { session } = this.keyOutbox
    const { caller } = this.edit!
    work().then(
      (type) => (this.edit ? session.send({ type }) : this.leave()),
      (error: unknown) => {
        this.leave()
        this.answer = () => caller.reject(error)
        session.send({ type: 'write.ended' })
      },
    )
  }

  private leave(): void {
    this.editLock?.leave()
    this.editLock = undefined
  }

  private end(): void {
    this.leave()
    this.edit = this.recorded = this.current = this.failure = this.answer = undefined
  }
}
