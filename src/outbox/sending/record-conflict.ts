import { keptFrom } from '../../edits/own-changes.js'
import { type Held, uniqueId } from '../../engine/records/records.js'
import { type WriteConflict, WriteRejected } from '../../errors/write-outcomes.js'
import { equal } from '../../plain-data/equal.js'
import { guarded } from '../../streams/stream.js'
import type { KeyOutbox } from '../key-outbox.js'
import { coalesce, idsOf, madeFrom, newQueue, type QueuedWrite, type WriteQueue } from '../queue/write-queue.js'
import type { Rejection } from '../rejected/rejected-list.js'
import { markSuperseded } from '../rejected/supersede.js'
import { type Attempt, behindOldest, ifStillOldest, remoteOf } from './attempt.js'

/** What the resolver made of one write. The values are in the readers' form. */
interface Step {
  readonly write: QueuedWrite
  /** The write's value before the merge, and that in stored form. */
  readonly mine: unknown
  readonly stored: unknown
  /** That without the changes of the writes up to here that were rejected, and then the same after the merge. */
  readonly kept: unknown
  readonly merged: unknown
  readonly outcome: { local: unknown } | { error: WriteRejected }
}

/**
 * Merges the oldest write with the server's version, and each write behind it with the result of the one before. The
 * resolver may ask a person, so it runs outside the lock, and again for any write that was accepted meanwhile.
 */
export async function recordConflict(
  keyOutbox: KeyOutbox,
  attempt: Attempt,
  conflict: WriteConflict,
  isWanted: () => boolean,
): Promise<void> {
  const { outbox, session } = keyOutbox
  const { engine, id, key } = session
  const { edits } = outbox
  const { asSent, hasOthersChanges } = attempt.queue.base
  const remote = await remoteOf(keyOutbox, conflict)
  const from = madeFrom(attempt.queue, 0)
  // What the server made of the author's earlier writes is part of the base, unless others' changes are mixed in.
  const start = hasOthersChanges ? from : attempt.queue.base.local
  const base = await engine.fromStored(start, key)
  const ownChanges = [
    ...(asSent || hasOthersChanges ? [keptFrom(edits.lens.get(base))] : []),
    ...(attempt.number > 1 ? [edits.leftBy(attempt.base, attempt.value, conflict.remote)] : []),
  ]
  const steps: Step[] = []
  const rejections: Rejection[] = []

  async function resolve(write: QueuedWrite): Promise<Step> {
    const last = steps.at(-1) ?? {
      write: { local: from },
      stored: start,
      mine: base,
      kept: base,
      merged: conflict.remote,
    }
    const stored = await edits.rebase(key, last.write.local, write.local, last.stored)
    const mine = await engine.fromStored(stored, key)
    // An edit leaves out the changes of a rejected write before it, unless that one made the value. Where the server has
    // none it stays a change: one that was left with nothing to change would be merged into a delete.
    const isEdit = write.isEdit && edits.lens.get(last.kept) !== undefined
    const isGone = edits.lens.get(last.merged) === undefined
    const before = isEdit && isGone ? last.mine : last.kept
    const kept = isEdit && !isGone ? edits.apply(last.mine, mine, last.kept) : mine
    try {
      const merged = await outbox.resolve({
        key,
        base: edits.withOwnChanges(before, kept, last.merged, ownChanges),
        local: kept,
        remote: last.merged,
      })
      return { write, stored, mine, kept, merged, outcome: { local: await engine.toStored(merged, key) } }
    } catch (error) {
      if (!(error instanceof WriteRejected)) throw error
      return { ...last, write, stored, mine, outcome: { error } }
    }
  }

  async function commitIfAllResolved(queue: WriteQueue, held: Held): Promise<QueuedWrite[]> {
    const writes = [queue.writes[0]!, ...behindOldest(keyOutbox, queue)]
    const outdated = steps.findIndex(({ write }, at) => !equal(write, writes[at]))
    if (outdated >= 0) steps.length = outdated
    if (steps.length < writes.length || !isWanted()) return writes.slice(steps.length)
    const merged = steps.flatMap(({ write, outcome }, at) => {
      if ('local' in outcome) return { ...write, ...outcome, writeId: uniqueId(), covers: idsOf(write) }
      const attempts = at === 0 ? attempt.number : 0
      rejections.push({ write, attempts, ...outcome, base: madeFrom({ ...queue, writes }, at), remote: remote.local })
      return []
    })
    const conflicts = rejections[0]?.write === steps[0]!.write ? 1 : queue.conflicts + 1
    const next = newQueue(remote, outbox.options.coalesce === false ? merged : coalesce(merged), conflicts)
    // What an earlier attempt has changed is no part of the merged write.
    if (attempt.number > 1 && remote.local && 'local' in steps[0]!.outcome)
      await markSuperseded(keyOutbox, queue, held, remote.local).catch(engine.report)
    await keyOutbox.publish(next, rejections, held)
    return []
  }

  while (isWanted()) {
    const unresolved = (await ifStillOldest(keyOutbox, attempt, commitIfAllResolved)) ?? []
    if (unresolved.length === 0) break
    for (const write of unresolved) steps.push(await resolve(write))
  }
  for (const { error } of rejections) guarded(engine.report, () => outbox.updater.onFailure?.(error, key))
  await outbox.bookkeeping?.heard(id)
  keyOutbox.answerRejected(rejections)
}
