import type { Change } from '../engine/copy.js'
import { keyId, keyOf } from '../key-id.js'
import { equal } from '../values/equal.js'
import type { Core } from './core.js'
import { type Fields, isItemId, type ItemEntry } from './entries.js'
import type { ItemId } from './remote.js'

/** A server that does not push a client's own writes back to it would else make the list grow for ever. */
const MOST_VALUES_KEPT = 32

/**
 * What a push says of an item. `doubtful` may be older than what is here, so the server must be asked. `old` only repeats
 * what the item has moved on from. `known` was known already, and `new` was not.
 */
export type Age = 'doubtful' | 'old' | 'known' | 'new'

/** What the server has had for an item. With no `item` it had none. */
interface Value {
  readonly item: Fields | undefined
  /** A write left it, or was made over it. */
  readonly isWritten: boolean
  /** The server has been asked since. */
  isChecked?: boolean
}

/**
 * What one subscription has pushed, and what has become of its items since. A push does not say when it was made, so one
 * that was on its way during a change is known by its values.
 */
export class PushHistory {
  private readonly core: Core
  private readonly ids: ReadonlySet<ItemId> | undefined
  /** The notes of the added items that this subscription's lists are new enough to have. */
  private covered: Set<string>
  private taken = new Set<string>()
  /** By the server's id. */
  private readonly pushed = new Map<ItemId, Fields>()
  /** By key id, the server's values that have come some other way and that the pushes have not reached yet. Oldest first. */
  private readonly since = new Map<string, Value[]>()
  /** Those of them for which the latest push brought a value that was never seen here. */
  private readonly unseen = new Set<string>()
  /** The keys edited before the first push, which may be as old as the subscription. */
  private edited: Set<string> | undefined = new Set()

  /** With no ids it is the whole list's. */
  constructor(core: Core, ids: readonly ItemId[] | undefined) {
    this.core = core
    this.ids = ids && new Set(ids)
    this.covered = new Set(core.book.addedNames())
    core.engine.listeners.add(this.hear)
    core.ledgers.baseListeners.add(this.hearOfBase)
  }

  close(): void {
    this.core.engine.listeners.delete(this.hear)
    this.core.ledgers.baseListeners.delete(this.hearOfBase)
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

  /** The keys of the added items that a list lacks and does not cover, each once. They may be too new for it, or deleted. */
  takeUnlisted(): string[] {
    const { core } = this
    const waiting = [...core.book.added].filter(([, { names }]) => !names.every((name) => this.covered.has(name)))
    const untaken = waiting.filter(([, { names }]) => !names.every((name) => this.taken.has(name)))
    this.taken = new Set(waiting.flatMap(([, { names }]) => names))
    const isDeleted = (id: string): boolean => equal(core.peek(id)?.value, {})
    return untaken.map(([key]) => keyId(key)).filter((id) => !isDeleted(id))
  }

  /** Takes in what the latest push says of a key. */
  ageOf(id: string, item: Fields | undefined): Age {
    const { core, edited } = this
    const serverId = core.book.serverId(keyOf(id) as ItemId)
    const isRepeated = this.wasLastPushed(id, item)
    if (item) this.pushed.set(serverId, item)
    else this.pushed.delete(serverId)

    const values = this.since.get(id) ?? []
    const isPushed = (value: Value): boolean => equal(core.itemOf(value), item)
    const place = isRepeated ? -1 : values.findIndex(isPushed)
    // The server sends in order, so the values up to this one will not come any more.
    values.splice(0, place + 1)
    if (values.length === 0) this.since.delete(id)
    const isKnown = isRepeated || place >= 0
    if (!isKnown && values.length > 0) this.unseen.add(id)
    else this.unseen.delete(id)
    // A value that was never seen here may be somebody's edit from just before a write of ours.
    const isBehind = isKnown ? values.length > 0 : values.some(({ isWritten }) => isWritten)
    const latest = values.at(-1)!
    if (!isBehind || isPushed(latest)) return edited?.has(id) ? 'doubtful' : isKnown ? 'known' : 'new'
    // A repeat may mean that a write was taken back, so that is asked once. It may come for ever, as when a fetch gives more fields.
    if (isRepeated && (latest.isChecked || !latest.isWritten)) return 'old'
    latest.isChecked = true
    return 'doubtful'
  }

  private follows(id: string): boolean {
    const key = keyOf(id)
    return isItemId(key) && this.ids?.has(this.core.book.serverId(key)) !== false
  }

  private readonly hear = (id: string | undefined, change?: Change): void => {
    if (id === undefined || !this.follows(id)) return
    const isFetched = change?.origin === 'fetcher' || change?.origin === 'source-of-truth'
    if (!isFetched) this.edited?.add(id)
    if (!change || change.copy.pending) return
    const { item } = (change.copy.value ?? {}) as ItemEntry
    // The pushes have caught up if the server confirms such a value. One that was seen before may be from then.
    if (isFetched && this.wasLastPushed(id, item) && this.unseen.delete(id)) this.since.delete(id)
    else this.note(id, { item, isWritten: !isFetched })
  }

  private readonly hearOfBase = (id: string, { item }: ItemEntry): void => {
    if (this.follows(id)) this.note(id, { item, isWritten: true })
  }

  private note(id: string, { item, isWritten }: Value): void {
    const values = this.since.get(id) ?? []
    const latest = values.at(-1)
    if (latest ? equal(latest.item, item) : this.wasLastPushed(id, item)) return
    this.since.set(id, [...values.slice(1 - MOST_VALUES_KEPT), { item: this.core.engine.detach(item), isWritten }])
  }

  private wasLastPushed(id: string, item: Fields | undefined): boolean {
    const serverId = this.core.book.serverId(keyOf(id) as ItemId)
    return (!this.edited || this.pushed.has(serverId)) && equal(this.pushed.get(serverId), item)
  }
}
