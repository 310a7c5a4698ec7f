import type { StoredCopy } from '../../engine/copy.js'
import type { Held } from '../../engine/records/records.js'
import type { WriteConflict } from '../../errors/write-outcomes.js'
import type { KeyOutbox } from '../key-outbox.js'
import { coalesce, madeFrom, type QueuedWrite, type WriteQueue } from '../queue/write-queue.js'

/** One attempt at the oldest write of a queue. */
export interface Attempt {
  readonly queue: WriteQueue
  readonly write: QueuedWrite
  /** The write's changes on the last confirmed value, in stored form. */
  readonly local: unknown
  /** These two are in the form that the updater gets. */
  readonly value: unknown
  readonly base: unknown
  readonly number: number
  /** The write is in conflict with its base already, so the server need not be asked. */
  readonly clashes: boolean
}

export async function attemptAt(
  { outbox: { edits }, session: { key } }: KeyOutbox,
  queue: WriteQueue,
): Promise<Attempt> {
  const write = queue.writes[0]!
  const from = madeFrom(queue, 0)
  const local = await edits.rebase(key, from, write.local, queue.base.local)
  const [value, base] = await edits.outputsOf(key, [local, queue.base.local])
  const [before, mine] = queue.base.hasOthersChanges ? await edits.outputsOf(key, [from, write.local]) : []
  const clashes = before !== undefined && edits.clashes(before, mine, base)
  return { queue, write, local, value, base, number: queue.attempts + 1, clashes }
}

/** Runs `change` under the edit lock if the write is still the oldest. An outcome counts for its own write id alone. */
export function ifStillOldest<T>(
  keyOutbox: KeyOutbox,
  { write }: Attempt,
  change: (queue: WriteQueue, held: Held) => Promise<T>,
): Promise<T | undefined> {
  return keyOutbox.session.engine.locks.edit(keyOutbox.session.id, async (held) => {
    const queue = await keyOutbox.load(held)
    return queue?.writes[0]!.writeId === write.writeId ? change(queue, held) : undefined
  })
}

/** The writes behind the oldest. Merging them in the step that removes it means that no restart can find them apart. */
export function behindOldest({ outbox }: KeyOutbox, { writes }: WriteQueue): readonly QueuedWrite[] {
  return outbox.options.coalesce === false ? writes.slice(1) : coalesce(writes.slice(1))
}

export async function remoteOf({ session }: KeyOutbox, { remote, etag }: WriteConflict): Promise<StoredCopy> {
  return { local: await session.engine.toStored(remote, session.key), updatedAt: session.engine.clock.now(), etag }
}
