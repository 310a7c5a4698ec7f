import type { StoredCopy } from '../engine/copy.js'
import { type Held, uniqueId } from '../engine/records.js'
import { isFetcherResult } from '../fetcher-result.js'
import { guarded } from '../stream.js'
import { equal } from '../values/equal.js'
import { WriteConflict, WriteRejected } from '../write-outcomes.js'
import type { KeyOutbox } from './key-outbox.js'
import { coalesce, idsOf, type Ledger, newLedger, type QueuedWrite } from './ledger.js'
import type { Rejection } from './rejected-list.js'
import { storedErrorOf } from './stored-error.js'

/** One attempt at a write, with its value and its base in the form that the updater gets. */
export interface Attempt {
  readonly write: QueuedWrite
  readonly value: unknown
  readonly base: unknown
  /** What the write was made from, in stored form. */
  readonly edited: unknown
  readonly etag: string | undefined
  readonly number: number
  readonly conflicts: number
}

/** Runs `change` under the edit lock if the write is still the oldest. An outcome counts for its own write id alone. */
function ifStillOldest<T>(
  box: KeyOutbox,
  { write }: Attempt,
  change: (ledger: Ledger, held: Held) => Promise<T>,
): Promise<T | undefined> {
  return box.session.engine.locks.edit(box.session.id, async (held) => {
    const ledger = await box.load(held)
    return ledger?.writes[0]!.writeId === write.writeId ? change(ledger, held) : undefined
  })
}

/** The writes behind the oldest. Merging them in the step that removes it means that no restart can find them apart. */
function behindOldest({ outbox }: KeyOutbox, { writes }: Ledger): readonly QueuedWrite[] {
  return outbox.options.coalesce === false ? writes.slice(1) : coalesce(writes.slice(1))
}

async function baseOf({ session }: KeyOutbox, { remote, etag }: WriteConflict): Promise<StoredCopy> {
  return { local: await session.engine.toStored(remote, session.key), updatedAt: session.engine.clock.now(), etag }
}

export async function recordSuccess(
  box: KeyOutbox,
  attempt: Attempt,
  outcome: { response: unknown } | WriteConflict,
): Promise<void> {
  const { outbox, session } = box
  const { engine, id, key } = session
  const { write } = attempt
  const answer = outcome instanceof WriteConflict ? undefined : outcome
  const sent = {
    local: write.local,
    updatedAt: engine.clock.now(),
    etag: answer ? undefined : (outcome as WriteConflict).etag,
  }
  // The server has the write whatever `adopt` does, so its failure only means that what was sent is kept.
  const base = {
    ...sent,
    ...(answer && outbox.updater.adopt && (await adopt(box, attempt, answer.response).catch(engine.report))),
  }
  await ifStillOldest(box, attempt, async (ledger, held) => {
    const rebased = (next: QueuedWrite): QueuedWrite => {
      const local = outbox.options.rebase?.(next.local, write.local, base.local) ?? next.local
      return local === next.local ? next : { ...next, local }
    }
    const waiting = behindOldest(box, ledger)
    const writes = waiting.map(rebased)
    // They lack what the server set, such as a version number. A later merge must not take that for their own edit.
    const isBehind =
      writes.length > 0 && writes.every((next, at) => next === waiting[at]) && !equal(base.local, write.local)
    await box.publish(newLedger({ ...base, edited: isBehind ? write.local : undefined }, writes), [], held)
    // A crash while it was being rejected may have left it in both lists.
    if (outbox.rejected.ids.has(write.writeId)) await outbox.rejected.delete(write.writeId, held).catch(engine.report)
  })
  guarded(engine.report, () => outbox.updater.onSuccess?.(answer?.response, key))
  await outbox.bookkeeping?.heard(id)
  box.answer(idsOf(write), () => ({ status: 'synced', writeId: write.writeId, ...answer }))
}

async function adopt(
  { outbox, session }: KeyOutbox,
  { value }: Attempt,
  response: unknown,
): Promise<Partial<StoredCopy>> {
  if (value === undefined) return {}
  const adopted = await outbox.updater.adopt!(response, session.key)
  const { value: theirs, etag } = (isFetcherResult(adopted) ? adopted : { value: adopted }) as {
    value?: unknown
    etag?: string
  }
  return theirs === undefined ? { etag } : { etag, local: await session.engine.toStored(theirs, session.key) }
}

export async function recordRejection(
  box: KeyOutbox,
  attempt: Attempt,
  thrown: WriteRejected | WriteConflict,
): Promise<void> {
  const { outbox, session } = box
  const isConflict = thrown instanceof WriteConflict
  const error = isConflict
    ? new WriteRejected('The value kept changing on the server. Edit it again.', { cause: thrown })
    : thrown
  const rejections = [{ write: attempt.write, attempts: attempt.number, error }]
  await ifStillOldest(box, attempt, async (ledger, held) => {
    const writes = behindOldest(box, ledger)
    // Writes behind it have not been merged with the server's version, so they must not be sent as if they had.
    const base = isConflict && writes.length === 0 ? await baseOf(box, thrown) : ledger.base
    await box.publish(newLedger(base, writes), rejections, held)
  })
  guarded(session.engine.report, () => outbox.updater.onFailure?.(error, session.key))
  await outbox.bookkeeping?.heard(session.id)
  box.answerRejected(rejections)
}

/**
 * Merges the oldest write and those behind it with the server's version. The resolver may ask a person, so it runs
 * outside the lock, and again for any write that was accepted meanwhile.
 */
export async function recordConflict(
  box: KeyOutbox,
  attempt: Attempt,
  conflict: WriteConflict,
  isWanted: () => boolean,
): Promise<void> {
  const { outbox, session } = box
  const { engine, id, key } = session
  const base = await baseOf(box, conflict)
  const resolved = new Map<string, { local: unknown } | { error: WriteRejected }>()
  const rejections: Rejection[] = []

  async function commitIfAllResolved(ledger: Ledger, held: Held): Promise<QueuedWrite[]> {
    const writes = [ledger.writes[0]!, ...behindOldest(box, ledger)]
    const unresolved = writes.filter(({ writeId }) => !resolved.has(writeId))
    if (unresolved.length > 0 || !isWanted()) return unresolved
    const merged = writes.flatMap((write, index) => {
      const result = resolved.get(write.writeId)!
      if ('local' in result) return { ...write, ...result, writeId: uniqueId(), covers: idsOf(write) }
      rejections.push({ write, attempts: index === 0 ? attempt.number : 0, ...result })
      return []
    })
    const conflicts = rejections[0]?.write === writes[0] ? 1 : ledger.conflicts + 1
    await box.publish(
      newLedger(base, outbox.options.coalesce === false ? merged : coalesce(merged), conflicts),
      rejections,
      held,
    )
    return []
  }

  while (isWanted()) {
    const unresolved = (await ifStillOldest(box, attempt, commitIfAllResolved)) ?? []
    if (unresolved.length === 0) break
    for (const write of unresolved) {
      try {
        const local = await engine.fromStored(write.local, key)
        const value = await outbox.resolve({
          key,
          base: await engine.fromStored(attempt.edited, key),
          local,
          remote: conflict.remote,
        })
        resolved.set(write.writeId, { local: await engine.toStored(value, key) })
      } catch (error) {
        if (!(error instanceof WriteRejected)) throw error
        resolved.set(write.writeId, { error })
      }
    }
  }
  for (const { error } of rejections) guarded(engine.report, () => outbox.updater.onFailure?.(error, key))
  await outbox.bookkeeping?.heard(id)
  box.answerRejected(rejections)
}

export async function recordFailure(
  box: KeyOutbox,
  attempt: Attempt | undefined,
  error: unknown,
  holdMs: number,
): Promise<void> {
  const { outbox, session } = box
  const { engine, id } = session
  const hold = holdMs > 0 ? { at: engine.clock.now(), ms: holdMs } : undefined
  if (outbox.has(id)) outbox.errors.set(id, error)
  if (attempt) {
    await ifStillOldest(box, attempt, (ledger, held) =>
      box.save(
        { ...ledger, attempts: Math.max(ledger.attempts, attempt.number), error: storedErrorOf(error), hold },
        held,
      ),
    ).catch(engine.report)
  }
  if (outbox.has(id)) await outbox.bookkeeping?.failed(id)
}
