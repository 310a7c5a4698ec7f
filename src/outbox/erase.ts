import { inBatches } from '../engine/in-batches.js'
import { type Held, isNewer, splitName } from '../engine/records/records.js'
import { discardedError, type KeyOutbox } from './key-outbox.js'
import type { Outbox } from './outbox.js'
import { idsOf, newQueue, type WriteQueue } from './queue/write-queue.js'

/** Drops a key's pending writes and their base. The clear that asked for this tells the chart and the streams. */
async function dropQueue(
  keyOutbox: KeyOutbox,
  held: Held,
  log: (queue: WriteQueue) => Promise<void> | undefined,
): Promise<void> {
  const queue = await keyOutbox.load(held)
  if (!queue) return
  await log(queue)
  await keyOutbox.commit(newQueue({ local: undefined }, []), [], held)
  keyOutbox.answerRejected(queue.writes.map((write) => ({ write, error: discardedError() })))
}

/** Drops a key's pending and rejected writes, its set-aside records, and whatever a crash left of them. */
export async function eraseKey(keyOutbox: KeyOutbox, held: Held): Promise<void> {
  const { outbox, session } = keyOutbox
  const { records, source } = session.engine
  await dropQueue(keyOutbox, held, ({ writes }) => source.log?.add('discarded', writes.flatMap(idsOf)))
  await outbox.rejected.refresh()
  await inBatches(outbox.rejected.writeIdsOf(session.id), (writeId) => outbox.rejected.delete(writeId, held))
  for (const kind of records ? (['queued', 'aside'] as const) : []) {
    const names = (await records!.names(kind)).filter((name) => splitName(name)[1] === session.id)
    await inBatches(names, (name) => records!.delete(records!.path(kind, name), held, true))
  }
  outbox.bookkeeping?.clean(session.id)
}

/** The same for every key. `keyOutboxOf` finds those that have an actor. */
export async function eraseAll(outbox: Outbox, keyOutboxOf: (id: string) => KeyOutbox | undefined): Promise<void> {
  const { locks, records, source, clock } = outbox.engine
  /** A newer version's record cannot be read, so it is deleted as it is. The work then finds it gone, and counts that. */
  const erase = (
    kind: 'outbox' | 'rejected',
    name: string,
    id: string,
    work: (held: Held) => Promise<void>,
  ): Promise<void> =>
    locks.edit(id, (held) =>
      work(held).catch(async (error: unknown) => {
        if (!isNewer(error)) throw error
        await records!.delete(records!.path(kind, name), held, true)
        await work(held)
      }),
    )
  await inBatches(new Set([...(await outbox.queues.ids()), ...outbox.sending.counts.keys()]), (id) =>
    erase('outbox', id, id, async (held) => {
      const keyOutbox = keyOutboxOf(id)
      // Logged under the key's lock, so that no store can find a write gone without finding out why.
      const log = (queue: WriteQueue): Promise<void> | undefined =>
        source.log?.add('discarded', queue.writes.flatMap(idsOf), { discardedAllAt: clock.now() })
      if (keyOutbox) return dropQueue(keyOutbox, held, log)
      const queue = await outbox.load(id, held)
      if (queue) await log(queue)
      await outbox.save(id, queue, undefined, held)
    }),
  )
  await outbox.rejected.refresh()
  await inBatches(outbox.rejected.ids, ([writeId, id]) =>
    erase('rejected', `${writeId}:${id}`, id, (held) => outbox.rejected.delete(writeId, held)),
  )
  if (records) {
    // Another store may have queued new writes by now, and those keep their records.
    const strays = await records.names('queued')
    await inBatches(new Set(strays.map((name) => splitName(name)[1])), (id) =>
      locks.edit(id, async (held) => {
        if (await outbox.isListed(id)) return
        const names = strays.filter((name) => splitName(name)[1] === id)
        await inBatches(names, (name) => records.delete(records.path('queued', name), held, true))
      }),
    )
    await records.storage.clear(records.path('aside', ''), records.options({}, true))
  }
  await outbox.bookkeeping?.clearAll()
}
