import type { Ledger } from '../../outbox/queue/write-queue.js'
import type { Witness } from '../../outbox/outbox.js'
import type { ItemEntry } from '../entries.js'
import { Handovers } from './handovers.js'
import type { IdBook } from './id-map.js'

/** What a collection learns from the pending writes that its store comes across, its own and other stores'. */
export class LedgerWatch implements Witness {
  /** Hear what the server last confirmed of a key with pending writes. Its readers see only the newest of those. */
  readonly baseListeners = new Set<(id: string, base: ItemEntry) => void>()
  private readonly handovers: Handovers
  private readonly orders = new Map<string, number>()

  constructor(book: IdBook) {
    this.handovers = new Handovers(book)
  }

  /** When a key's pending writes began, in the thousandths of a millisecond that an item's `order` has. */
  readonly rankOf = (id: string): number => this.orders.get(id) ?? 0

  saw(id: string, ledger: Ledger | undefined): void {
    this.handovers.saw(id, ledger)
    if (!ledger) return void this.orders.delete(id)
    const { local, createdAt } = ledger.writes[0]!
    // An edit may name an item that was made in the same millisecond.
    this.orders.set(id, (local as ItemEntry | undefined)?.order ?? createdAt * 1000 + 999)
    if (ledger.base.local) for (const listener of this.baseListeners) listener(id, ledger.base.local as ItemEntry)
  }

  async read(id: string, ledger: Ledger | undefined): Promise<void> {
    await this.handovers.catchUp(id, ledger)
    this.saw(id, ledger)
  }
}
