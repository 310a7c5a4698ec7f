import { keyOf } from '../key-id.js'
import type { Ledger } from '../outbox/ledger.js'
import { isProvisional, type ItemEntry } from './entries.js'
import type { IdBook } from './id-book.js'
import type { ItemId } from './remote.js'

/**
 * A new item is listed first for its pending write, and then for its note. If another store sends the write, the notices
 * of the two may come in either order. So here the write counts as pending until the notes are known.
 */
export class Handovers {
  private readonly book: IdBook
  /** The keys whose pending writes may make an item, each with the notes that it had before. */
  private readonly making = new Map<string, readonly string[]>()

  constructor(book: IdBook) {
    this.book = book
  }

  saw(id: string, ledger: Ledger | undefined): void {
    if (!ledger) this.making.delete(id)
    else if (!this.making.has(id) && mayMakeItem(ledger)) this.making.set(id, this.notesOf(id))
  }

  async missed(id: string): Promise<void> {
    const before = this.making.get(id)
    if (!before) return
    const isNamed = !isProvisional(this.book.serverId(keyOf(id) as ItemId))
    if (!isNamed) await this.book.load()
    // An upsert of an item that the server had leaves no note, so this comes often. There are few of these, and many ids.
    else if (this.notesOf(id).every((name) => before.includes(name))) await this.book.loadAdded()
  }

  private notesOf(id: string): readonly string[] {
    return this.book.added.get(keyOf(id) as ItemId)?.names ?? []
  }
}

function mayMakeItem({ writes, base }: Ledger): boolean {
  const isNew = !(base.local as ItemEntry | undefined)?.item
  // A key may have very many writes, and an edit carries the `op` of the one before it.
  return [writes[0], writes.at(-1)].some((write) => {
    const { op } = (write!.local ?? {}) as ItemEntry
    return op === 'upsert' || (op === 'insert' && isNew)
  })
}
