import { keyOf } from '../../keys/key-id.js'
import type { Ledger } from '../../outbox/queue/write-queue.js'
import { isProvisional, type ItemEntry } from '../entries.js'
import type { IdBook } from './id-map.js'
import type { ItemId } from '../remote/remote.js'

/**
 * A new item is listed first for its pending write, and then for its note. If another store sends the write, the notices
 * of the two may come in either order. So here nobody learns that it was sent until its notes are known.
 */
export class Handovers {
  private readonly book: IdBook
  /** The keys whose pending writes may make an item, each with the notes that it had before, or `null` once it is made. */
  private readonly making = new Map<string, readonly string[] | null>()

  constructor(book: IdBook) {
    this.book = book
  }

  saw(id: string, ledger: Ledger | undefined): void {
    if (!ledger) return void this.making.delete(id)
    const stage = stageOf(ledger)
    const before = this.making.get(id)
    if (stage === 'making' ? !before : stage === 'made' && before === undefined) this.making.set(id, this.notesOf(id))
  }

  /** For a ledger that was read, and so may show another store's work. */
  async catchUp(id: string, ledger: Ledger | undefined): Promise<void> {
    if (ledger) this.saw(id, ledger)
    const before = this.making.get(id)
    if (!before || (ledger && stageOf(ledger) === 'making')) return
    if (isProvisional(this.book.serverId(keyOf(id) as ItemId))) await this.book.load()
    // An upsert of an item that the server had leaves no note, so this comes often. There are few of these, and many ids.
    else if (this.notesOf(id).every((name) => before.includes(name))) await this.book.loadAdded()
    this.making.set(id, null)
  }

  private notesOf(id: string): readonly string[] {
    return this.book.added.get(keyOf(id) as ItemId)?.names ?? []
  }
}

/** An edit carries the `op` of the write before it, so the oldest and the newest of very many writes tell enough. */
function stageOf({ writes, base }: Ledger): 'making' | 'made' | 'editing' {
  const ops = [writes[0], writes.at(-1)].map((write) => (write!.local as ItemEntry | undefined)?.op)
  if (ops.includes('upsert')) return 'making'
  if (!ops.includes('insert')) return 'editing'
  return (base.local as ItemEntry | undefined)?.item ? 'made' : 'making'
}
