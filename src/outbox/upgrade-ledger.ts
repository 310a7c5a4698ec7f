import type { Held } from '../engine/records.js'
import { WriteRejected } from '../write-outcomes.js'
import type { StoredLedger } from './ledger-store.js'
import { newLedger, type QueuedWrite } from './ledger.js'
import type { Outbox } from './outbox.js'

/** Brings an older version's ledger up to today's. A write that cannot be upgraded is kept, as it was, as rejected. */
export async function upgradeLedger(
  outbox: Outbox,
  id: string,
  ledger: StoredLedger,
  held: Held,
): Promise<StoredLedger | undefined> {
  const { source, report } = outbox.engine
  const { version, attempts } = ledger
  const writes: QueuedWrite[] = []
  for (const write of ledger.writes) {
    try {
      const local = write.local === undefined ? undefined : await source.upgrade(write.local, version)
      if (local === undefined && write.local !== undefined) throw new Error('The store has no "migrate" option.')
      writes.push({ ...write, local })
    } catch (cause) {
      const error = new WriteRejected(`The write was made by version ${version}, and could not be migrated.`, { cause })
      await outbox.rejected.add(
        id,
        { write, attempts: write === ledger.writes[0] ? attempts : 0, error, version },
        held,
      )
    }
  }
  const upgraded = (old: unknown): unknown =>
    old === undefined ? undefined : source.upgrade(old, version).catch(report)
  const base = { ...ledger.base, local: await upgraded(ledger.base.local), edited: await upgraded(ledger.base.edited) }
  const keepsOldest = writes[0]?.writeId === ledger.writes[0]!.writeId
  return outbox.save(id, ledger, keepsOldest ? { ...ledger, base, writes } : newLedger(base, writes), held)
}
