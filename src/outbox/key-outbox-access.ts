import { type Change, copyOf, type StoredCopy } from '../engine/copy.js'
import type { KeyOutboxPort, PendingView } from '../engine/outbox-port.js'
import type { Held } from '../engine/records/records.js'
import { writing } from '../engine/records/storage-error.js'
import { WriteRejected } from '../errors/write-outcomes.js'
import { eraseKey } from './erase.js'
import type { KeyOutbox } from './key-outbox.js'
import { madeFrom, newLedger } from './queue/write-queue.js'
import { readBase } from './read-base.js'

/** A key's pending writes, as its read and fetch regions see them. */
export class KeyOutboxAccess implements KeyOutboxPort {
  readonly box: KeyOutbox

  constructor(box: KeyOutbox) {
    this.box = box
  }

  async view(held: Held): Promise<PendingView | undefined> {
    const { engine, key } = this.box.session
    const ledger = await this.box.load(held)
    if (!ledger) return undefined
    const { writeId, local } = ledger.writes.at(-1)!
    return { copy: copyOf(await engine.fromStored(local, key), undefined, true), writeId, base: ledger.base }
  }

  async requeueIfFlagged(): Promise<boolean> {
    const { box } = this
    const { outbox, session } = box
    const { engine, id } = session
    if (!(await outbox.bookkeeping?.isFlagged(id))) return false
    const requeue = async (held: Held): Promise<void> => {
      if (await box.load(held)) return
      const { local } = await readBase(session, held, await writing(() => engine.source.record(id, held)))
      if (local === undefined) return outbox.bookkeeping!.clean(id)
      // What the server last confirmed is not known, so there is no base.
      await box.save(newLedger({ local: undefined }, [outbox.newWrite(local)]), held)
      outbox.sending.discover(id)
    }
    await engine.locks.edit(id, requeue).catch(engine.report)
    return outbox.has(id)
  }

  async takeRemote(fetched: StoredCopy, held: Held): Promise<NonNullable<Change['errors']>> {
    const { box } = this
    const ledger = (await box.load(held))!
    const error = new WriteRejected("The write could not be sent, and a read took the server's value instead.", {
      cause: box.outbox.errors.get(box.session.id),
    })
    const rejections = ledger.writes.map((write, index) => ({
      write,
      attempts: index === 0 ? ledger.attempts : 0,
      error,
      base: madeFrom(ledger, index),
      remote: fetched.local,
    }))
    await box.commit(newLedger(fetched, []), rejections, held)
    box.answerRejected(rejections)
    return [{ error, origin: 'updater' }]
  }

  erase(held: Held): Promise<void> {
    return writing(() => eraseKey(this.box, held))
  }
}
