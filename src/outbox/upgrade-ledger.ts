import type { Held } from '../engine/records.js'
import { WriteRejected } from '../write-outcomes.js'
import type { StoredLedger } from './ledger-store.js'
import { madeFrom, newLedger, type QueuedWrite } from './ledger.js'
import type { Outbox } from './outbox.js'
import { upgradeWrite } from './upgrade-write.js'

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
  for (const [index, write] of ledger.writes.entries()) {
    try {
      writes.push({ ...write, local: await upgradeWrite(source, write, version) })
    } catch (cause) {
      const error = new WriteRejected(`The write was made by version ${version}, and could not be migrated.`, { cause })
      await outbox.rejected.add(
        id,
        { write, attempts: index === 0 ? attempts : 0, error, base: madeFrom(ledger, index), version },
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
