import type { Engine } from '../../engine/engine.js'
import type { Held } from '../../engine/records/records.js'
import { WriteRejected } from '../../errors/write-outcomes.js'
import type { RejectedList } from '../rejected/rejected-list.js'
import type { StoredQueue } from './queue-store.js'
import { upgradeWrite } from './upgrade-write.js'
import { madeFrom, newQueue, type QueuedWrite, type WriteQueue } from './write-queue.js'

/** Brings an older version's queue up to today's. A write that cannot be upgraded is kept, as it was, as rejected. */
export async function upgradeQueue(
  { source, report }: Engine,
  rejected: RejectedList,
  id: string,
  queue: StoredQueue,
  held: Held,
): Promise<WriteQueue> {
  const { version, attempts } = queue
  const writes: QueuedWrite[] = []
  for (const [index, write] of queue.writes.entries()) {
    try {
      writes.push({ ...write, local: await upgradeWrite(source, write, version) })
    } catch (cause) {
      const error = new WriteRejected(`The write was made by version ${version}, and could not be migrated.`, { cause })
      await rejected.add(
        id,
        { write, attempts: index === 0 ? attempts : 0, error, base: madeFrom(queue, index), version },
        held,
      )
    }
  }
  const upgraded = (old: unknown): unknown =>
    old === undefined ? undefined : source.upgrade(old, version).catch(report)
  const base = { ...queue.base, local: await upgraded(queue.base.local), edited: await upgraded(queue.base.edited) }
  const keepsOldest = writes[0]?.writeId === queue.writes[0]!.writeId
  return keepsOldest ? { ...queue, base, writes } : newQueue(base, writes)
}
