import { deliveryOf } from '../../edits/delivery.js'
import { WriteConflict, WriteRejected } from '../../errors/write-outcomes.js'
import { equal } from '../../plain-data/equal.js'
import { isFetcherResult } from '../../store/fetcher-result.js'
import { guarded } from '../../streams/stream.js'
import type { KeyOutbox } from '../key-outbox.js'
import { storedErrorOf } from '../queue/stored-error.js'
import { type Base, idsOf, madeFrom, newQueue, type QueuedWrite } from '../queue/write-queue.js'
import { markSuperseded } from '../rejected/supersede.js'
import { type Attempt, behindOldest, ifStillOldest, remoteOf } from './attempt.js'

/** A conflict is a success where the server's version has the write's changes. */
export async function recordSuccess(
  keyOutbox: KeyOutbox,
  attempt: Attempt,
  outcome: { response: unknown } | WriteConflict,
): Promise<void> {
  const { outbox, session } = keyOutbox
  const { engine, id, key } = session
  const { write } = attempt
  const answer = outcome instanceof WriteConflict ? undefined : outcome
  const base: Base = answer
    ? {
        local: attempt.local,
        updatedAt: engine.clock.now(),
        asSent: true,
        // The server has the write whatever `adopt` does, so its failure only means that what was sent is kept.
        ...(outbox.updater.adopt && (await adopt(keyOutbox, attempt, answer.response).catch(engine.report))),
      }
    : { ...(await remoteOf(keyOutbox, outcome as WriteConflict)), hasOthersChanges: true }
  await ifStillOldest(keyOutbox, attempt, async (queue, held) => {
    // Taking on the changes of others now would hide a clash with them.
    const isMixed = base.hasOthersChanges || queue.base.hasOthersChanges
    const rebase = isMixed ? undefined : outbox.options.rebaser?.(write.local, base.local)
    const rebased = (next: QueuedWrite): QueuedWrite => {
      const local = rebase?.(next.local) ?? next.local
      return local === next.local ? next : { ...next, local }
    }
    const waiting = behindOldest(keyOutbox, queue)
    const writes = waiting.map(rebased)
    // They lack what the server has added. Each takes that on when it is sent, so a long queue is not rewritten.
    const isBehind =
      writes.length > 0 && writes.every((next, at) => next === waiting[at]) && !equal(base.local, write.local)
    const edited = isBehind ? write.local : undefined
    const hasOthersChanges = isBehind && isMixed
    if (outbox.rejected.ids.size > 0) await markSuperseded(keyOutbox, queue, held).catch(engine.report)
    await keyOutbox.publish(newQueue({ ...base, edited, hasOthersChanges }, writes), [], held)
    // A crash while it was being rejected may have left it in both lists.
    if (outbox.rejected.ids.has(write.writeId)) await outbox.rejected.delete(write.writeId, held).catch(engine.report)
  })
  guarded(engine.report, () => outbox.updater.onSuccess?.(answer?.response, key))
  await outbox.bookkeeping?.heard(id)
  keyOutbox.answer(idsOf(write), () => ({ status: 'synced', writeId: write.writeId, ...answer }))
}

async function adopt({ outbox, session }: KeyOutbox, { value }: Attempt, response: unknown): Promise<Partial<Base>> {
  if (value === undefined) return {}
  const adopted = await outbox.updater.adopt!(response, session.key)
  const { value: theirs, etag } = (isFetcherResult(adopted) ? adopted : { value: adopted }) as {
    value?: unknown
    etag?: string
  }
  if (theirs === undefined) return { etag }
  return { etag, local: await session.engine.toStored(theirs, session.key), asSent: false, ...deliveryOf(adopted) }
}

export async function recordRejection(
  keyOutbox: KeyOutbox,
  attempt: Attempt,
  thrown: WriteRejected | WriteConflict,
): Promise<void> {
  const { outbox, session } = keyOutbox
  const { write } = attempt
  const isConflict = thrown instanceof WriteConflict
  const error = isConflict
    ? new WriteRejected('The value kept changing on the server. Edit it again.', { cause: thrown })
    : thrown
  const remote = isConflict ? await remoteOf(keyOutbox, thrown) : undefined
  const from = madeFrom(attempt.queue, 0)
  const rejections = [{ write, attempts: attempt.number, error, base: from, remote: remote?.local }]
  await ifStillOldest(keyOutbox, attempt, async (queue, held) => {
    const writes = await outbox.edits.without(session.key, from, write, behindOldest(keyOutbox, queue))
    // Writes behind it have not been merged with the server's version, so they must not be sent as if they had.
    await keyOutbox.publish(newQueue(remote && writes.length === 0 ? remote : queue.base, writes), rejections, held)
  })
  guarded(session.engine.report, () => outbox.updater.onFailure?.(error, session.key))
  await outbox.bookkeeping?.heard(session.id)
  keyOutbox.answerRejected(rejections)
}

export async function recordFailure(
  keyOutbox: KeyOutbox,
  attempt: Attempt | undefined,
  error: unknown,
  retryAfterMs: number,
  hasTimedOut: boolean,
): Promise<void> {
  const { outbox, session } = keyOutbox
  const { engine, id } = session
  const hold = retryAfterMs > 0 ? { at: engine.clock.now(), ms: retryAfterMs } : undefined
  if (outbox.has(id)) outbox.errors.set(id, error)
  if (attempt) {
    await ifStillOldest(keyOutbox, attempt, (queue, held) => {
      const attempts = Math.max(queue.attempts, attempt.number)
      const timeouts = hasTimedOut ? (queue.timeouts ?? 0) + 1 : queue.timeouts
      return keyOutbox.save({ ...queue, attempts, timeouts, error: storedErrorOf(error), hold }, held)
    }).catch(engine.report)
  }
  if (outbox.has(id)) await outbox.bookkeeping?.failed(id)
}
