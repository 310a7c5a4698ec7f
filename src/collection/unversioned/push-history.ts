import type { Change } from '../../engine/copy.js'
import { keyId, keyOf } from '../../keys/key-id.js'
import { equal } from '../../plain-data/equal.js'
import type { Core } from '../core.js'
import { type Fields, isItemId, type ItemEntry } from '../entries.js'
import type { ItemId } from '../remote/remote.js'

/** A server that does not push a client's own writes back to it would else make the list grow for ever. */
const MOST_VALUES_KEPT = 32

/**
 * What a push says of an item. `unsure` may be older than what is here, so the server must be asked. `old` only repeats
 * what the item has moved on from. `known` was known already, and `new` was not.
 */
export type Age = 'unsure' | 'old' | 'known' | 'new'

/** What the server has had for an item. With no `item` it had none. */
interface Value {
  readonly item: Fields | undefined
  /** A write left it, or was made over it. */
  readonly isWritten: boolean
  /** How many pushes have repeated an older value since. */
  repeats?: number
}

/**
 * What one subscription has pushed, and what has become of its items since. A push does not say when it was made, so one
 * that was on its way during a change is known by its values.
 */
export class PushHistory {
  private readonly core: Core
  private readonly ids: ReadonlySet<ItemId> | undefined
  /** The markers of the added items that this subscription's lists are new enough to have. */
  private covered: Set<string>
  /** For each added item that is not covered, how many lists have lacked it. */
  private misses = new Map<ItemId, number>()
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
    this.covered = new Set(core.idMap.addedNames())
    core.engine.listeners.add(this.hear)
    core.outboxWatch.baseListeners.add(this.onBaseChanged)
  }

  close(): void {
    this.core.engine.listeners.delete(this.hear)
    this.core.outboxWatch.baseListeners.delete(this.onBaseChanged)
  }

  firstPushStored(): void {
    this.edited = undefined
  }

  /** A list may have been made before an insert that is confirmed by now, until one of these lists has had the item. */
  coversOf(items: ReadonlyMap<ItemId, Fields>): string[] {
    const { idMap } = this.core
    const covers = [...idMap.added].flatMap(([key, { names }]) =>
      items.has(idMap.serverId(key)) ? names : names.filter((name) => this.covered.has(name)),
    )
    this.covered = new Set(covers)
    return covers
  }

  /** The keys to check of the added items that a list lacks and does not cover. They may be too new for it, or deleted. */
  takeUnlisted(): string[] {
    const unlisted = [...this.core.idMap.added].filter(
      ([, { names }]) => !names.every((name) => this.covered.has(name)),
    )
    this.misses = new Map(unlisted.map(([key]) => [key, (this.misses.get(key) ?? 0) + 1]))
    return [...this.misses].flatMap(([key, count]) => (isTimeToAsk(count) ? keyId(key) : []))
  }

  /** Whether the latest push disagrees with what the key holds now, or may do. */
  differsFromHere(id: string): boolean {
    const held = this.core.peek<ItemEntry>(id)
    return !held || !this.wasLastPushed(id, held.value.item)
  }

  /** Takes in what the latest push says of a key. */
  ageOf(id: string, item: Fields | undefined): Age {
    const { core, edited } = this
    const serverId = core.idMap.serverId(keyOf(id) as ItemId)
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
    if (!isBehind || isPushed(latest)) return edited?.has(id) ? 'unsure' : isKnown ? 'known' : 'new'
    if (!isRepeated) return 'unsure'
    // A repeat may mean that a write was taken back. After a fetch it is ignored, since a fetch may just give more fields.
    return latest.isWritten && isTimeToAsk((latest.repeats = (latest.repeats ?? 0) + 1)) ? 'unsure' : 'old'
  }

  private follows(id: string): boolean {
    const key = keyOf(id)
    return isItemId(key) && this.ids?.has(this.core.idMap.serverId(key)) !== false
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

  private readonly onBaseChanged = (id: string, { item }: ItemEntry): void => {
    if (this.follows(id)) this.note(id, { item, isWritten: true })
  }

  private note(id: string, { item, isWritten }: Value): void {
    const values = this.since.get(id) ?? []
    const latest = values.at(-1)
    if (latest ? equal(latest.item, item) : this.wasLastPushed(id, item)) return
    this.since.set(id, [...values.slice(1 - MOST_VALUES_KEPT), { item: this.core.engine.detach(item), isWritten }])
  }

  private wasLastPushed(id: string, item: Fields | undefined): boolean {
    const serverId = this.core.idMap.serverId(keyOf(id) as ItemId)
    return (!this.edited || this.pushed.has(serverId)) && equal(this.pushed.get(serverId), item)
  }
}

/** A difference may last for ever, as when a list leaves an item out on purpose. So it is asked about ever more rarely. */
function isTimeToAsk(repeats: number): boolean {
  return Number.isInteger(Math.log2(repeats))
}
