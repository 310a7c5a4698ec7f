import type { Change } from '../engine/copy.js'
import { keyOf } from '../key-id.js'
import { equal } from '../values/equal.js'
import type { Core } from './core.js'
import { type Fields, isItemId, type ItemEntry } from './entries.js'
import type { ItemId } from './remote.js'
import type { Request } from './request.js'

/** A server that does not push a client's own writes back to it would else make the list grow for ever. */
const MOST_VALUES_KEPT = 32

/** What a push says of an item: what the item has moved on from, what was known already, or news. */
export type Age = 'old' | 'known' | 'new'

/**
 * What one subscription has pushed, and what has become of its items since. A push does not say when it was made, so one
 * that was on its way during a change is known by its values.
 */
export class PushHistory {
  private readonly core: Core
  private readonly ids: ReadonlySet<ItemId> | undefined
  /** The notes of the added items that this subscription's lists are new enough to have. */
  private covered: Set<string>
  /** By the server's id. */
  private readonly pushed = new Map<ItemId, Fields>()
  /** By key id, the server's values that have come some other way since the push that was last believed. Oldest first. */
  private readonly since = new Map<string, ItemEntry[]>()
  /** The keys edited before the first push, which may be as old as the subscription. */
  private edited: Set<string> | undefined = new Set()

  /** With no ids it is the whole list's. */
  constructor(core: Core, ids: readonly ItemId[] | undefined) {
    this.core = core
    this.ids = ids && new Set(ids)
    this.covered = new Set(core.book.addedNames())
    core.engine.listeners.add(this.hear)
    core.baseListeners.add(this.note)
  }

  close(): void {
    this.core.engine.listeners.delete(this.hear)
    this.core.baseListeners.delete(this.note)
  }

  firstPushStored(): void {
    this.edited = undefined
  }

  /** A list may have been made before an insert that is confirmed by now, until one of these lists has had the item. */
  coversOf(items: ReadonlyMap<ItemId, Fields>): string[] {
    const { book } = this.core
    const covers = [...book.added].flatMap(([key, { names }]) =>
      items.has(book.serverId(key)) ? names : names.filter((name) => this.covered.has(name)),
    )
    this.covered = new Set(covers)
    return covers
  }

  /** Takes in what the latest push says of a key. */
  ageOf(id: string, item: Fields | undefined): Age {
    const { core, edited } = this
    const serverId = core.book.serverId(keyOf(id) as ItemId)
    const isRepeated = !edited && equal(this.pushed.get(serverId), item)
    if (item) this.pushed.set(serverId, item)
    else this.pushed.delete(serverId)

    const values = this.since.get(id) ?? []
    const isPushed = (entry: ItemEntry): boolean => equal(core.itemOf(entry), item)
    const place = isRepeated ? -1 : values.findIndex(isPushed)
    // The server sends in order, so the values up to this one will not come any more.
    values.splice(0, place + 1)
    if (values.length === 0) this.since.delete(id)
    const isKnown = isRepeated || place >= 0
    const hasMovedOn = isKnown && values.length > 0 && !isPushed(values.at(-1)!)
    return hasMovedOn || edited?.has(id) ? 'old' : isKnown ? 'known' : 'new'
  }

  private follows(id: string): boolean {
    const key = keyOf(id)
    return isItemId(key) && this.ids?.has(this.core.book.serverId(key)) !== false
  }

  private readonly hear = (id: string | undefined, change?: Change): void => {
    if (id === undefined || !this.follows(id)) return
    if (change?.origin !== 'fetcher' && change?.origin !== 'source-of-truth') this.edited?.add(id)
    if (!change || change.copy.pending) return
    if ((change.request as Request | undefined)?.pushes === this) this.since.delete(id)
    else this.note(id, (change.copy.value ?? {}) as ItemEntry)
  }

  private readonly note = (id: string, { item }: ItemEntry): void => {
    if (!this.follows(id)) return
    const { book, engine } = this.core
    const values = this.since.get(id) ?? []
    const latest =
      values.at(-1) ?? (this.edited ? undefined : { item: this.pushed.get(book.serverId(keyOf(id) as ItemId)) })
    if (!latest || !equal(latest.item, item))
      this.since.set(id, [...values.slice(1 - MOST_VALUES_KEPT), { item: engine.detach(item) }])
  }
}
