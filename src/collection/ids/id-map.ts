import { inBatches } from '../../engine/in-batches.js'
import type { Records } from '../../engine/records/records.js'
import { keyId, keyOf } from '../../keys/key-id.js'
import type { ItemId } from '../remote/remote.js'
import { MarkerSet } from './marker-set.js'

/**
 * A marker outlives the list that replaces it, since an older list may still be on show, stored or on its way. This many of
 * the newest are kept so.
 */
const MOST_SPENT_MARKERS = 100

/** An item that the server has accepted from a store here, and that a stored list may not have. */
export interface Added {
  /** It has a marker for each time that it was made. */
  readonly names: readonly string[]
  readonly order: number
}

/** The write that made an item, and for pages the round in which the server was known to have it. */
export interface Making {
  readonly order: number
  readonly writeId: string
  readonly round: number | undefined
}

/** The wait for an item's id from the server. Each follower is called once, when it comes. */
interface NameWait {
  readonly named: Promise<void>
  readonly followers: Map<string, () => void>
}

type Kind = 'ids' | 'added' | 'placed'

/** Applies a marker that has come or gone. Its name begins with a key and one detail. */
type Learn = (key: ItemId, detail: ItemId, name: string, isThere: boolean) => void

/** What a collection knows of its items beyond their values: the ids that the server gave, and which were made here. */
export class IdMap {
  /** By the item's key. */
  readonly added = new Map<ItemId, Added>()
  readonly listeners = new Set<(key: ItemId) => void>()
  private readonly awaited = new Map<ItemId, NameWait & { readonly resolve: () => void }>()
  private readonly serverIds = new Map<ItemId, ItemId>()
  private readonly keys = new Map<ItemId, ItemId>()
  private readonly markers: Readonly<Record<Kind, MarkerSet>>
  private readonly hasPages: boolean

  constructor(records: Records, report: (error: unknown) => void, hasPages: boolean) {
    this.hasPages = hasPages
    const markersOf = (kind: Kind, learn: Learn): MarkerSet =>
      new MarkerSet(records, kind, (name, isThere) => {
        try {
          const [key, detail] = keyOf(name) as [ItemId, ItemId]
          learn(key, detail, name, isThere)
          for (const listener of this.listeners) listener(key)
        } catch (error) {
          report(error)
        }
      })
    this.markers = {
      ids: markersOf('ids', (key, id, _, isThere) => (isThere ? this.learnName(key, id) : this.unlearnName(key, id))),
      added: markersOf('added', (key, order, name, isThere) => {
        const known = this.added.get(key)
        const others = known?.names.filter((other) => other !== name) ?? []
        const names = isThere ? [...others, name] : others
        if (names.length > 0) this.added.set(key, { names, order: Math.max(Number(order), known?.order ?? -Infinity) })
        else this.added.delete(key)
      }),
      placed: markersOf('placed', () => {}),
    }
  }

  /** The server's id for an id that the app holds. */
  serverId(id: ItemId): ItemId {
    return this.serverIds.get(id) ?? id
  }

  /** The id that the item was first known by. */
  firstId(id: ItemId): ItemId {
    return this.keys.get(id) ?? id
  }

  awaitName(key: ItemId): NameWait {
    let resolve!: () => void
    if (!this.awaited.has(key))
      this.awaited.set(key, { named: new Promise((done) => (resolve = done)), followers: new Map(), resolve })
    return this.awaited.get(key)!
  }

  async load(): Promise<void> {
    await Promise.all([this.markers.ids.load(), this.markers.added.load(), this.hasPages && this.markers.placed.load()])
  }

  loadAdded(): Promise<void> {
    return this.markers.added.load()
  }

  async notice(kind: string | undefined, name: string | undefined): Promise<void> {
    if (kind === undefined) await this.load()
    else if (kind === 'ids' || kind === 'added' || kind === 'placed') await this.markers[kind].loadOne(name!)
  }

  /** Saves what the server's answer to an insert says. It is done before the write leaves the outbox. */
  async noteInsert(key: ItemId, id: ItemId, { order, writeId, round }: Making): Promise<void> {
    // A server may give a deleted item's id out again, and the old item's key must not lead to the new one.
    const former = this.firstId(id)
    if (former !== id && former !== key) await this.forgetKey(former)
    // A list may cover the marker from when the item was made before, so each write has a name of its own.
    const name = keyId([key, order, writeId.slice(0, 8), round ?? 0])
    await Promise.all([key === id || this.markers.ids.add(keyId([key, id])), this.markers.added.add(name)])
  }

  /** Whether the server's answer to this insert was saved, here or by a store whose notice has not come. */
  async hasAnswer(key: ItemId, writeId: string): Promise<boolean> {
    const start = keyId([key]).slice(0, -1)
    await this.markers.ids.loadFrom(start)
    if (this.serverId(key) === key) return false
    await this.markers.added.loadFrom(start)
    return this.added.get(key)?.names.some((name) => name.includes(writeId.slice(0, 8))) ?? true
  }

  addedNames(): string[] {
    return [...this.markers.added.names]
  }

  async forgetAdded(names: readonly string[]): Promise<void> {
    await this.markers.added.delete(names)
    await this.markers.placed.delete(names)
  }

  /** Takes the markers of items that the server's lists now have. All but the newest such markers are forgotten. */
  async noteSpent(names: readonly string[]): Promise<void> {
    const { added, placed } = this.markers
    const known = names.filter((name) => added.names.has(name))
    if (known.length === 0) return
    const spent = Array.from(new Set([...placed.names, ...known]), (name) => ({ name, ...makingIn(name) }))
    const newestFirst = spent.sort((a, b) => b.order - a.order).map(({ name }) => name)
    await this.forgetAdded(newestFirst.splice(MOST_SPENT_MARKERS))
    // A whole list names the markers that it covers, but one page cannot speak for the others.
    if (this.hasPages) await inBatches(newestFirst, async (name) => placed.names.has(name) || placed.add(name))
  }

  /** Whether the item of an `added` marker counts as listed, and this page, if there is one, was asked for after it was made. */
  isPlacedFor(name: string, page: { readonly round?: number | undefined } | undefined): boolean {
    return this.markers.placed.names.has(name) && (!page || (page.round ?? 1) > makingIn(name).round)
  }

  /** Forgets the server's id for a key, and that its item was made here. */
  async forgetKey(key: ItemId): Promise<void> {
    await this.forgetAdded(this.added.get(key)?.names ?? [])
    await this.markers.ids.delete([keyId([key, this.serverId(key)])])
  }

  forgetIds(): Promise<void> {
    return this.markers.ids.delete(this.markers.ids.names)
  }

  private unlearnName(key: ItemId, id: ItemId): void {
    if (this.serverIds.get(key) === id) this.serverIds.delete(key)
    if (this.keys.get(id) === key) this.keys.delete(id)
  }

  private learnName(key: ItemId, id: ItemId): void {
    const wait = this.awaited.get(key)
    this.serverIds.set(key, id)
    this.keys.set(id, key)
    this.awaited.delete(key)
    wait?.resolve()
    for (const follow of wait?.followers.values() ?? []) follow()
  }
}

/** Older releases wrote names with no round. */
function makingIn(name: string): { order: number; round: number } {
  const [, order, , round = 0] = keyOf(name) as [ItemId, number, string?, number?]
  return { order, round }
}
