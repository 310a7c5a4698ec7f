import type { Change } from '../engine/copy.js'
import { keyOf } from '../key-id.js'
import { equal } from '../values/equal.js'
import type { Core } from './core.js'
import { type Fields, isItemId, type ItemEntry } from './entries.js'
import type { ItemId } from './remote.js'

/** A server that does not push a client's own writes back to it would else make the list grow for ever. */
const MOST_VALUES_KEPT = 32

/**
 * What a push says of an item: something that the item has moved on from here, the same as the push before, or news.
 */
export type Age = 'old' | 'repeated' | 'new'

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
  /** By key id, the values that have come some other way since the push that was last believed. Oldest first. */
  private readonly since = new Map<string, ItemEntry[]>()
  /** The keys edited before the first push, which may be as old as the subscription. */
  private edited: Set<string> | undefined = new Set()

  /** With no ids it is the whole list's. */
  constructor(core: Core, ids: readonly ItemId[] | undefined) {
    this.core = core
    this.ids = ids && new Set(ids)
    this.covered = new Set(core.book.addedNames())
    core.engine.listeners.add(this.hear)
  }

  close(): void {
    this.core.engine.listeners.delete(this.hear)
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
    const hasMovedOn = (isRepeated || place >= 0) && values.length > 0 && !isPushed(values.at(-1)!)
    return hasMovedOn || edited?.has(id) ? 'old' : isRepeated ? 'repeated' : 'new'
  }

  private readonly hear = (id: string | undefined, change?: Change): void => {
    const key = id === undefined ? undefined : keyOf(id)
    if (id === undefined || !isItemId(key) || this.ids?.has(this.core.book.serverId(key)) === false) return
    if (change?.origin !== 'fetcher' && change?.origin !== 'source-of-truth') this.edited?.add(id)
    if (!change) return
    if ((change.request as { pushes?: PushHistory } | undefined)?.pushes === this) return void this.since.delete(id)
    const entry = (change.copy.value ?? {}) as ItemEntry
    const values = this.since.get(id) ?? []
    // A write is heard of when it is made and again when it is confirmed.
    if (!equal(values.at(-1)?.item, entry.item) || values.length === 0)
      this.since.set(id, [...values.slice(1 - MOST_VALUES_KEPT), this.core.engine.detach(entry)])
  }
}
