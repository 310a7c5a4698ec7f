import type { StoredCopy } from '../../engine/copy.js'
import type { Held } from '../../engine/records/records.js'
import type { WriteConflict } from '../../errors/write-outcomes.js'
import type { KeyOutbox } from '../key-outbox.js'
import { coalesce, type Ledger, madeFrom, type QueuedWrite } from '../queue/write-queue.js'

/** One attempt at the oldest write of a ledger. */
export interface Attempt {
  readonly ledger: Ledger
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

export async function attemptAt({ outbox: { edits }, session: { key } }: KeyOutbox, ledger: Ledger): Promise<Attempt> {
  const write = ledger.writes[0]!
  const from = madeFrom(ledger, 0)
  const local = await edits.rebase(key, from, write.local, ledger.base.local)
  const [value, base] = await edits.outputsOf(key, [local, ledger.base.local])
  const [before, mine] = ledger.base.hasOthersChanges ? await edits.outputsOf(key, [from, write.local]) : []
  const clashes = before !== undefined && edits.clashes(before, mine, base)
  return { ledger, write, local, value, base, number: ledger.attempts + 1, clashes }
}

/** Runs `change` under the edit lock if the write is still the oldest. An outcome counts for its own write id alone. */
export function ifStillOldest<T>(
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
export function behindOldest({ outbox }: KeyOutbox, { writes }: Ledger): readonly QueuedWrite[] {
  return outbox.options.coalesce === false ? writes.slice(1) : coalesce(writes.slice(1))
}

export async function remoteOf({ session }: KeyOutbox, { remote, etag }: WriteConflict): Promise<StoredCopy> {
  return { local: await session.engine.toStored(remote, session.key), updatedAt: session.engine.clock.now(), etag }
}
