import { type Change, copyOf, type StoredCopy } from '../engine/copy.js'
import type { KeyOutboxPort, PendingView } from '../engine/outbox-port.js'
import type { Held } from '../engine/records/records.js'
import { writing } from '../engine/records/storage-error.js'
import { WriteRejected } from '../errors/write-outcomes.js'
import { eraseKey } from './erase.js'
import type { KeyOutbox } from './key-outbox.js'
import { madeFrom, newQueue } from './queue/write-queue.js'
import { readBase } from './read-base.js'

/** A key's pending writes, as its read and fetch regions see them. */
export class KeyOutboxAccess implements KeyOutboxPort {
  readonly keyOutbox: KeyOutbox

  constructor(keyOutbox: KeyOutbox) {
    this.keyOutbox = keyOutbox
  }

  async view(held: Held): Promise<PendingView | undefined> {
    const { engine, key } = this.keyOutbox.session
    const queue = await this.keyOutbox.load(held)
    if (!queue) return undefined
    const { writeId, local } = queue.writes.at(-1)!
    return { copy: copyOf(await engine.fromStored(local, key), undefined, true), writeId, base: queue.base }
  }

  async requeueIfFlagged(): Promise<boolean> {
    const { outbox, session } = this.keyOutbox
    const { engine, id } = session
    if (!(await outbox.bookkeeping?.isFlagged(id))) return false
    await engine.locks.edit(id, (held) => this.requeue(held)).catch(engine.report)
    return outbox.has(id)
  }

  async takeRemote(fetched: StoredCopy, held: Held): Promise<NonNullable<Change['errors']>> {
    const { keyOutbox } = this
    const queue = (await keyOutbox.load(held))!
    const error = new WriteRejected("The write could not be sent, so a read took the server's value.", {
      cause: keyOutbox.outbox.errors.get(keyOutbox.session.id),
    })
    const rejections = queue.writes.map((write, index) => ({
      write,
      attempts: index === 0 ? queue.attempts : 0,
      error,
      base: madeFrom(queue, index),
      remote: fetched.local,
    }))
    await keyOutbox.commit(newQueue(fetched, []), rejections, held)
    keyOutbox.answerRejected(rejections)
    return [{ error, origin: 'updater' }]
  }

  erase(held: Held): Promise<void> {
    return writing(() => eraseKey(this.keyOutbox, held))
  }

  private async requeue(held: Held): Promise<void> {
    const { keyOutbox } = this
    const { outbox, session } = keyOutbox
    const { engine, id } = session
    if (await keyOutbox.load(held)) return
    const { local } = await readBase(session, held, await writing(() => engine.source.record(id, held)))
    if (local === undefined) return outbox.bookkeeping!.clean(id)
    // What the server last confirmed is not known, so there is no base.
    await keyOutbox.save(newQueue({ local: undefined }, [outbox.newWrite(local)]), held)
    outbox.sending.discover(id)
  }
}
