import { inBatches } from '../engine/in-batches.js'
import type { KeySession } from '../engine/key-session.js'
import { type Held, splitName } from '../engine/records.js'
import { discardedError, type KeyOutbox } from './key-outbox.js'
import { idsOf, newLedger } from './ledger.js'
import type { Outbox } from './outbox.js'

/** Drops a key's pending writes and their base. The clear that asked for this tells the chart and the streams. */
async function dropLedger(box: KeyOutbox, held: Held): Promise<void> {
  const ledger = await box.load(held)
  if (!ledger) return
  const { engine } = box.session
  await engine.source.log?.add('discarded', ledger.writes.flatMap(idsOf))
  await box.commit(newLedger({ local: undefined }, []), [], held)
  box.answerRejected(ledger.writes.map((write) => ({ write, error: discardedError() })))
}

/** Drops a key's pending and rejected writes, its set-aside records, and whatever a crash left of them. */
export async function eraseKey(box: KeyOutbox, held: Held): Promise<void> {
  const { outbox, session } = box
  const { records } = session.engine
  await dropLedger(box, held)
  await outbox.rejected.refresh()
  await inBatches(outbox.rejected.writeIdsOf(session.id), (writeId) => outbox.rejected.delete(writeId, held))
  for (const kind of records ? (['queued', 'aside'] as const) : []) {
    const names = (await records!.names(kind)).filter((name) => splitName(name)[1] === session.id)
    await inBatches(names, (name) => records!.delete(records!.path(kind, name), held, true))
  }
  outbox.bookkeeping?.clean(session.id)
}

/** The same for every key. */
export async function eraseAll(outbox: Outbox, boxOf: (session: KeySession) => KeyOutbox): Promise<void> {
  const { locks, records, pool, source, clock } = outbox.engine
  await source.log?.add('discarded', [], { discardedAllAt: clock.now() })
  await inBatches(new Set([...(await outbox.ledgers.ids()), ...outbox.sending.counts.keys()]), (id) =>
    locks.edit(id, async (held) => {
      const session = pool.sessions.get(id)
      if (session) await dropLedger(boxOf(session), held)
      else await outbox.save(id, await outbox.load(id, held), undefined, held)
    }),
  )
  await outbox.rejected.refresh()
  await inBatches(outbox.rejected.ids, ([writeId, id]) =>
    locks.edit(id, (held) => outbox.rejected.delete(writeId, held)),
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
