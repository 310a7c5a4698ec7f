import { keptFrom } from '../edits/own-changes.js'
import { type Held, uniqueId } from '../engine/records.js'
import { guarded } from '../stream.js'
import { equal } from '../values/equal.js'
import { type WriteConflict, WriteRejected } from '../write-outcomes.js'
import { type Attempt, behindOldest, ifStillOldest, remoteOf } from './attempt.js'
import type { KeyOutbox } from './key-outbox.js'
import { coalesce, idsOf, type Ledger, madeFrom, newLedger, type QueuedWrite } from './ledger.js'
import type { Rejection } from './rejected-list.js'

/** What the resolver made of one write. The values are in the readers' form. */
interface Step {
  readonly write: QueuedWrite
  /** The write's value before the merge. */
  readonly mine: unknown
  /** The same for the last write up to here that was not rejected, and then its value after the merge. */
  readonly kept: unknown
  readonly merged: unknown
  readonly outcome: { local: unknown } | { error: WriteRejected }
}

/**
 * Merges the oldest write with the server's version, and each write behind it with the result of the one before. The
 * resolver may ask a person, so it runs outside the lock, and again for any write that was accepted meanwhile.
 */
export async function recordConflict(
  box: KeyOutbox,
  attempt: Attempt,
  conflict: WriteConflict,
  isWanted: () => boolean,
): Promise<void> {
  const { outbox, session } = box
  const { engine, id, key } = session
  const { edits } = outbox
  const { asSent, hasOthersChanges } = attempt.ledger.base
  const remote = await remoteOf(box, conflict)
  const from = madeFrom(attempt.ledger, 0)
  // What the server made of the author's earlier writes is part of the base, unless others' changes are mixed in.
  const start = hasOthersChanges ? from : attempt.ledger.base.local
  const base = await engine.fromStored(start, key)
  const ownChanges = [
    ...(asSent || hasOthersChanges ? [keptFrom(edits.lens.get(base))] : []),
    ...(attempt.number > 1 ? [edits.leftBy(attempt.base, attempt.value, conflict.remote)] : []),
  ]
  const steps: Step[] = []
  const rejections: Rejection[] = []

  async function resolve(write: QueuedWrite): Promise<Step> {
    const last = steps.at(-1) ?? { mine: base, kept: base, merged: conflict.remote }
    const mine = await engine.fromStored(await edits.rebase(key, from, write.local, start), key)
    // An edit leaves out the changes of a rejected write before it, unless that one made the value.
    const before = write.isEdit && edits.lens.get(last.kept) !== undefined ? last.mine : last.kept
    try {
      const merged = await outbox.resolve({
        key,
        base: edits.withOwnChanges(before, mine, last.merged, ownChanges),
        local: mine,
        remote: last.merged,
      })
      return { write, mine, kept: mine, merged, outcome: { local: await engine.toStored(merged, key) } }
    } catch (error) {
      if (!(error instanceof WriteRejected)) throw error
      return { ...last, write, mine, outcome: { error } }
    }
  }

  async function commitIfAllResolved(ledger: Ledger, held: Held): Promise<QueuedWrite[]> {
    const writes = [ledger.writes[0]!, ...behindOldest(box, ledger)]
    const outdated = steps.findIndex(({ write }, at) => !equal(write, writes[at]))
    if (outdated >= 0) steps.length = outdated
    if (steps.length < writes.length || !isWanted()) return writes.slice(steps.length)
    const merged = steps.flatMap(({ write, outcome }, at) => {
      if ('local' in outcome) return { ...write, ...outcome, writeId: uniqueId(), covers: idsOf(write) }
      const attempts = at === 0 ? attempt.number : 0
      rejections.push({ write, attempts, ...outcome, base: madeFrom({ ...ledger, writes }, at), remote: remote.local })
      return []
    })
    const conflicts = rejections[0]?.write === steps[0]!.write ? 1 : ledger.conflicts + 1
    const next = newLedger(remote, outbox.options.coalesce === false ? merged : coalesce(merged), conflicts)
    await box.publish(next, rejections, held)
    return []
  }

  while (isWanted()) {
    const unresolved = (await ifStillOldest(box, attempt, commitIfAllResolved)) ?? []
    if (unresolved.length === 0) break
    for (const write of unresolved) steps.push(await resolve(write))
  }
  for (const { error } of rejections) guarded(engine.report, () => outbox.updater.onFailure?.(error, key))
  await outbox.bookkeeping?.heard(id)
  box.answerRejected(rejections)
}
