import { keyOf } from '../../keys/key-id.js'
import type { WriteQueue } from '../../outbox/queue/write-queue.js'
import { isProvisional, type ItemEntry } from '../entries.js'
import type { ItemId } from '../remote/remote.js'
import type { IdMap } from './id-map.js'

/**
 * A new item is listed first for its pending write, and then for its marker. If another store sends the write, the notices
 * of the two may come in either order. So here nobody learns that it was sent until its markers are known.
 */
export class Handovers {
  private readonly idMap: IdMap
  /** The keys whose pending writes may make an item, each with the markers that it had before, or `null` once it is made. */
  private readonly making = new Map<string, readonly string[] | null>()

  constructor(idMap: IdMap) {
    this.idMap = idMap
  }

  onSaved(id: string, queue: WriteQueue | undefined): void {
    if (!queue) return void this.making.delete(id)
    const stage = stageOf(queue)
    const before = this.making.get(id)
    if (stage === 'making' ? !before : stage === 'made' && before === undefined) this.making.set(id, this.markersOf(id))
  }

  /** For a queue that was read, and so may show another store's work. */
  async catchUp(id: string, queue: WriteQueue | undefined): Promise<void> {
    if (queue) this.onSaved(id, queue)
    const before = this.making.get(id)
    if (!before || (queue && stageOf(queue) === 'making')) return
    if (isProvisional(this.idMap.serverId(keyOf(id) as ItemId))) await this.idMap.load()
    // An upsert of an item that the server had leaves no marker, so this comes often. There are few of these, and many ids.
    else if (this.markersOf(id).every((name) => before.includes(name))) await this.idMap.loadAdded()
    this.making.set(id, null)
  }

  private markersOf(id: string): readonly string[] {
    return this.idMap.added.get(keyOf(id) as ItemId)?.names ?? []
  }
}

/** An edit carries the `op` of the write before it, so the oldest and the newest of very many writes tell enough. */
function stageOf({ writes, base }: WriteQueue): 'making' | 'made' | 'editing' {
  const ops = [writes[0], writes.at(-1)].map((write) => (write!.local as ItemEntry | undefined)?.op)
  if (ops.includes('upsert')) return 'making'
  if (!ops.includes('insert')) return 'editing'
  return (base.local as ItemEntry | undefined)?.item ? 'made' : 'making'
}
