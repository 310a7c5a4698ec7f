import type { OutboxObserver } from '../../outbox/outbox.js'
import type { WriteQueue } from '../../outbox/queue/write-queue.js'
import type { SendQueue } from '../../outbox/sending/send-queue.js'
import type { ItemEntry } from '../entries.js'
import { Handovers } from './handovers.js'
import type { IdMap } from './id-map.js'

/** What a collection learns from the pending writes that its store comes across, its own and other stores'. */
export class OutboxWatch implements OutboxObserver {
  /** Hear what the server last confirmed of a key with pending writes. Its readers see only the newest of those. */
  readonly baseListeners = new Set<(id: string, base: ItemEntry) => void>()
  private readonly handovers: Handovers
  /** When each key's pending writes began, in the thousandths of a millisecond that an item's `order` has. */
  private readonly orders = new Map<string, number>()

  constructor(idMap: IdMap) {
    this.handovers = new Handovers(idMap)
  }

  /** Puts the keys back in the order that their writes were made, which a storage's listing does not keep. */
  onListed(sending: SendQueue): void {
    const orderOf = (id: string): number => this.orders.get(id) ?? 0
    for (const id of [...sending.counts.keys()].sort((a, b) => orderOf(a) - orderOf(b))) sending.moveToBack(id)
  }

  onSaved(id: string, queue: WriteQueue | undefined): void {
    this.handovers.onSaved(id, queue)
    if (!queue) return void this.orders.delete(id)
    const { local, createdAt } = queue.writes[0]!
    // An edit may name an item that was made in the same millisecond.
    this.orders.set(id, (local as ItemEntry | undefined)?.order ?? createdAt * 1000 + 999)
    if (queue.base.local) for (const listener of this.baseListeners) listener(id, queue.base.local as ItemEntry)
  }

  async onLoaded(id: string, queue: WriteQueue | undefined): Promise<void> {
    await this.handovers.catchUp(id, queue)
    this.onSaved(id, queue)
  }
}
