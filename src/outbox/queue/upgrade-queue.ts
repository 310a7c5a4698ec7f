import type { Engine } from '../../engine/engine.js'
import type { Held } from '../../engine/records/records.js'
import { WriteRejected } from '../../errors/write-outcomes.js'
import type { StoredLedger } from './queue-store.js'
import { type Ledger, madeFrom, newLedger, type QueuedWrite } from './write-queue.js'
import type { RejectedList } from '../rejected/rejected-list.js'
import { upgradeWrite } from './upgrade-write.js'

/** Brings an older version's ledger up to today's. A write that cannot be upgraded is kept, as it was, as rejected. */
export async function upgradeLedger(
  { source, report }: Engine,
  rejected: RejectedList,
  id: string,
  ledger: StoredLedger,
  held: Held,
): Promise<Ledger> {
  const { version, attempts } = ledger
  const writes: QueuedWrite[] = []
  for (const [index, write] of ledger.writes.entries()) {
    try {
      writes.push({ ...write, local: await upgradeWrite(source, write, version) })
    } catch (cause) {
      const error = new WriteRejected(`The write was made by version ${version}, and could not be migrated.`, { cause })
      await rejected.add(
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
  return keepsOldest ? { ...ledger, base, writes } : newLedger(base, writes)
}
