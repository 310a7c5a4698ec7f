import type { KeyEvent } from '../../../machines/key/events.js'
import type { SyncWork as SyncPort, TurnOutcome } from '../../../machines/key/work.js'
import { withFacts } from '../../edits/write-facts.js'
import { Task } from '../../engine/actors/task.js'
import type { Change } from '../../engine/copy.js'
import { writing } from '../../engine/records/storage-error.js'
import { StoreError } from '../../errors/store-error.js'
import { RetryAfter, WriteConflict, WriteRejected } from '../../errors/write-outcomes.js'
import { equal } from '../../plain-data/equal.js'
import type { StorageLock } from '../../storage/storage-adapter.js'
import { guarded } from '../../streams/stream.js'
import { startTimer } from '../../time/clock.js'
import type { KeyOutbox } from '../key-outbox.js'
import { retryAfterLeft } from '../queue/write-queue.js'
import { type Attempt, attemptAt } from './attempt.js'
import { recordConflict } from './record-conflict.js'
import { recordFailure, recordRejection, recordSuccess } from './record-outcome.js'

/** A post that timed out may only be slow, so the next gets twice as long, up to this many times over. */
const MOST_DOUBLINGS = 5

/** `fetch` does not throw for a bad status, so an updater that just returns its reply would lose the write. */
function checkReply(reply: unknown, alsoGood: number[] = []): unknown {
  const { ok, status = 0, headers } = Object(reply) as Partial<Response>
  if (ok !== false || typeof headers?.get !== 'function' || alsoGood.includes(status)) return reply
  throw new StoreError(
    'HTTP_STATUS',
    `The updater returned a reply of status ${status}, so the write is kept. See httpUpdater.`,
  )
}

/** The I/O of the sync region: one attempt at a key's oldest write. */
export class SyncWork implements SyncPort {
  private readonly keyOutbox: KeyOutbox
  /** Aborts the claim, the post or the merge that is under way. */
  private task: Task | undefined
  private lock: StorageLock | undefined
  private attempt: Attempt | undefined
  private retryAfterMs = 0
  private timeoutError: StoreError | undefined
  private hasWaitingReaders = false

  constructor(keyOutbox: KeyOutbox) {
    this.keyOutbox = keyOutbox
  }

  get hasCallers(): boolean {
    return this.keyOutbox.hasCallers
  }

  get lastError(): unknown {
    const { outbox, session } = this.keyOutbox
    const message =
      'The key has pending writes that cannot be sent now, so it was not fetched. Resume or sync the store.'
    return outbox.errors.has(session.id) ? outbox.errors.get(session.id) : new StoreError('UNSYNCED', message)
  }

  rejectedElsewhere(): NonNullable<Change['errors']> {
    return this.keyOutbox.takeUnreportedErrors()
  }

  setReadersWaiting(areWaiting: boolean): void {
    if (areWaiting !== this.hasWaitingReaders) this.keyOutbox.outbox.sending.countWaiters(areWaiting ? 1 : -1)
    this.hasWaitingReaders = areWaiting
  }

  askForTurn(): void {
    this.keyOutbox.outbox.sending.want([this.keyOutbox.session.id])
  }

  endTurn(outcome: TurnOutcome): void {
    const { outbox, session } = this.keyOutbox
    const { retryAfterMs } = this
    session.engine.locks.release(this.lock)
    this.lock = this.attempt = undefined
    this.retryAfterMs = 0
    outbox.sending.endTurn(session.id, outcome, retryAfterMs)
  }

  claim(): void {
    const { keyOutbox } = this
    const { engine, id } = keyOutbox.session
    const isPaused = (): boolean => engine.status.get().paused
    this.attempt = undefined
    // Only another store can keep it waiting, for as long as that one's post may take.
    const task = this.begin(engine.records && 'Another store has been sending this key for')
    const run = async (): Promise<void> => {
      if (engine.records && !this.lock) {
        const lock = await writing(() => engine.locks.take('send', id, { signal: task.signal }))
        if (task.isOver) return engine.locks.release(lock)
        this.lock = lock
      }
      task.stopTimer()
      await engine.locks.edit(id, async (held) => {
        const queue = task.isOver ? undefined : await keyOutbox.load(held)
        if (task.isOver || !queue) return task.send({ type: 'claim.empty' })
        await keyOutbox.restoreRow(queue.writes.at(-1)!).catch(engine.report)
        const retryAfterMs = retryAfterLeft(queue, engine.clock.now())
        if (retryAfterMs > 0 && !task.isOver)
          return ((this.retryAfterMs = retryAfterMs), task.send({ type: 'claim.held' }))
        const attempt = await attemptAt(keyOutbox, queue)
        if (task.isOver || isPaused()) return task.send({ type: 'turn.refused' })
        // Counted before the post, so that a restart knows that the server may have it. A full disk must not stop it.
        await keyOutbox.save({ ...queue, attempts: attempt.number, hold: undefined }, held).catch(engine.report)
        // A tab that was frozen here may hold a write that another has since sent, and followed with newer ones.
        const isStale = this.lock?.isLost && (await this.lock.isLost())
        if (isStale || task.isOver || isPaused()) return task.send({ type: 'turn.refused' })
        this.attempt = attempt
        task.send({ type: 'claim.ready' })
      })
    }
    run().catch((error: unknown) => task.send({ type: 'attempt.failed', parcel: error }))
  }

  post(): void {
    const { keyOutbox } = this
    const { engine, key } = keyOutbox.session
    const { queue, write, value, base, number, clashes } = this.attempt!
    const { etag } = queue.base
    const { updater, edits } = keyOutbox.outbox
    const task = this.begin('The updater has not answered for', queue.timeouts)
    const context = {
      writeId: write.writeId,
      base: engine.detach(base),
      etag,
      attempt: number,
      get signal() {
        return task.signal
      },
    }
    withFacts(context, { value, isEdit: write.isEdit, isRetry: write.isRetry })
    const send = (event: KeyEvent): void => {
      if (!task.isOver) keyOutbox.posting = undefined
      task.send(event)
    }
    const call = async (): Promise<unknown> => {
      if (clashes) throw new WriteConflict(base, { etag })
      if (value !== undefined) return checkReply(await updater.post(key, engine.detach(value), context))
      keyOutbox.outbox.checkCanRemove()
      return checkReply(await updater.remove!(key, context), [404, 410])
    }
    keyOutbox.posting = write.writeId
    call().then(
      (response) => send({ type: 'post.accepted', parcel: { response } }),
      (error: unknown) => {
        if (!(error instanceof WriteConflict)) {
          return send({ type: error instanceof WriteRejected ? 'post.rejected' : 'attempt.failed', parcel: error })
        }
        const identical =
          !clashes && (equal(error.remote, value) || (number > 1 && edits.hasArrived(base, value, error.remote)))
        send({ type: 'post.conflicted', parcel: error, identical, inARow: queue.conflicts + 1 })
      },
    )
  }

  abort(): void {
    this.keyOutbox.posting = undefined
    this.task?.abort()
  }

  recordSuccess(outcome: { response: unknown } | WriteConflict): void {
    this.record(() => recordSuccess(this.keyOutbox, this.attempt!, outcome))
  }

  recordRejection(error: WriteRejected | WriteConflict): void {
    this.record(() => recordRejection(this.keyOutbox, this.attempt!, error))
  }

  resolveConflict(conflict: WriteConflict): void {
    this.record((task) => recordConflict(this.keyOutbox, this.attempt!, conflict, () => !task.isOver))
  }

  recordFailure(error: unknown): void {
    const { keyOutbox, attempt } = this
    const { engine, key } = keyOutbox.session
    keyOutbox.posting = undefined
    this.retryAfterMs = error instanceof RetryAfter ? error.ms : 0
    guarded(engine.report, () => keyOutbox.outbox.updater.onFailure?.(error, key))
    this.record(() =>
      recordFailure(keyOutbox, attempt, error, this.retryAfterMs, error === this.timeoutError).catch(engine.report),
    )
  }

  answerQueued(): void {
    this.keyOutbox.answerQueued(this.keyOutbox.outbox.errors.get(this.keyOutbox.session.id))
  }

  private record(work: (task: Task) => Promise<unknown>): void {
    const task = this.begin(undefined)
    work(task).then(
      () => task.send({ type: 'sync.recorded' }),
      (error: unknown) => task.send({ type: 'attempt.failed', parcel: error }),
    )
  }

  /** With the start of a message, the task fails when `syncRetry.timeout` has passed. */
  private begin(slowness: string | undefined, timeouts = 0): Task {
    const { outbox, session } = this.keyOutbox
    const task = (this.task = new Task((event) => session.send(event)))
    const timeout = (outbox.options.syncRetry?.timeout ?? 30_000) * 2 ** Math.min(timeouts, MOST_DOUBLINGS)
    if (slowness && timeout < Infinity) {
      const timer = startTimer(session.engine.clock, timeout, () => {
        const error = new StoreError(
          'TIMEOUT',
          `${slowness} ${timeout} ms. The write is kept, and will be tried again.`,
        )
        task.abort((this.timeoutError = error))
        // A frozen tab is taken over only by one that waits for its lock, so that wait goes on with no back-off.
        if (!this.lock && !this.attempt) this.askForTurn()
        session.send({ type: 'attempt.failed', parcel: error })
      })
      task.stopTimer = outbox.sending.adoptTimeout(timer)
    }
    return task
  }
}
