import type { Change } from '../engine/copy.js'
import { inBatches } from '../engine/in-batches.js'
import type { Arrival } from '../engine/store-primed.js'
import { keyId } from '../key-id.js'
import { equal } from '../values/equal.js'
import { type Core, LOCAL } from './core.js'
import { ALL, byId, type Fields, isProvisional, type ItemEntry, type ListEntry, type ListKey } from './entries.js'
import type { ItemId } from './remote.js'
import { twinsIn, unnamedKeys } from './twins.js'

/**
 * One request for many items, from when it goes out until they are stored. It hears which keys change meanwhile, so that
 * its answer undoes nothing that happened after it was asked for.
 */
export class Request implements Arrival {
  readonly request = this
  readonly startedAt: number
  /** The notes of the items that the server had accepted before this request. */
  readonly knownAdded: readonly string[]
  /** The keys for which it brought something else than they hold, and was not believed. */
  readonly passedOver = new Set<string>()
  /** Resolves when all that it brought is stored, so that a view can show it in one step. */
  readonly ended: Promise<void>
  private resolveEnded!: () => void
  private lastId: string | undefined
  private readonly core: Core
  private readonly signal: AbortSignal
  private readonly changed: Set<string>
  private readonly earlier: Set<object>

  /** `edited` has the keys that the answer may be too old for already. */
  constructor(core: Core, signal: AbortSignal, edited: Iterable<string> = []) {
    this.changed = new Set(edited)
    this.core = core
    this.signal = signal
    this.ended = new Promise((resolve) => (this.resolveEnded = resolve))
    this.startedAt = core.engine.clock.now()
    this.knownAdded = core.book.addedNames()
    this.earlier = new Set(core.requests)
    core.requests.add(this)
    core.engine.listeners.add(this.hear)
    // A fetcher that ignores its signal may never return.
    signal.addEventListener('abort', this.end)
  }

  readonly end = (): void => {
    this.core.requests.delete(this)
    this.core.engine.listeners.delete(this.hear)
    this.signal.removeEventListener('abort', this.end)
    this.earlier.clear()
    this.resolveEnded()
  }

  /** Ends when its list, which the store keeps once the fetcher has returned, is there too. */
  endWith(key: ListKey): void {
    this.lastId = keyId(key)
    if (this.signal.aborted) this.end()
  }

  isOutdated(id: string, updatedAt: number | undefined): boolean {
    // Another store's notice may be late, but its record is dated. A date in the future is a wrong clock's.
    const isNewer = updatedAt !== undefined && updatedAt > this.startedAt && updatedAt <= this.core.engine.clock.now()
    if (isNewer || this.signal.aborted || this.changed.has(id)) return true
    // The date does not say which came first, so the answer stands until a notice says that there was a write.
    if (updatedAt !== undefined && updatedAt >= this.startedAt) this.core.overwritten.add(id)
    return false
  }

  /** Stores what the server said of some keys. `undefined` removes a key. Keys with pending writes keep those. */
  store(entries: Iterable<readonly [key: unknown, entry: ItemEntry | ListEntry | undefined]>): Promise<void> {
    const { core } = this
    const { engine } = core
    return inBatches(entries, async ([key, value]) => {
      const id = keyId(key)
      const known = core.peek(id)
      const isSame = known !== undefined && equal(known.value, value)
      if (!isSame && (this.changed.has(id) || core.outbox.has(id))) this.passedOver.add(id)
      const isCurrent = isSame && !known.pending && !known.stale && engine.settings.maxAge === undefined
      if (!isCurrent && !this.isOutdated(id, undefined)) await engine.change(id, 'prime', { value, arrival: this })
    })
  }

  /** Stores the items of a list, and gives the list's own entry. */
  async storeList(key: ListKey, given: readonly unknown[], covers: readonly string[]): Promise<ListEntry> {
    const { core } = this
    const items = byId(given, core.options.idField)
    const former = (await core.read<ListEntry>(key, LOCAL).catch(() => undefined))?.value
    // The note that another store added an item may be heard of before the one with its id, and the list has only that id.
    if (this.addedAndLacking(items, covers).length > 0) await core.book.load().catch(core.engine.report)
    for (const id of items.keys()) if (core.isBorrowed(id)) await core.book.forgetKey(id)
    await this.store(Array.from(items, ([id, item]) => [core.keyFor(id), { item: core.engine.detach(item) }] as const))
    const twins = await twinsIn(core, items, former)
    await (key[0] === 'all' ? this.dropMissing(items, former, covers) : this.forgetPlaced(items, former))
    return { ids: [...items.keys()], covers, twins }
  }

  /** The keys of the added items that a list is new enough to have, and does not seem to. */
  private addedAndLacking(items: Map<ItemId, Fields>, covers: readonly string[]): ItemId[] {
    const { book } = this.core
    const covered = new Set(covers)
    return [...book.added].flatMap(([key, { name }]) =>
      covered.has(name) && !items.has(book.serverId(key)) ? key : [],
    )
  }

  /** Removes the items that the whole list had, or should have had, and no longer has. */
  private async dropMissing(
    items: Map<ItemId, Fields>,
    former: ListEntry | undefined,
    covers: readonly string[],
  ): Promise<void> {
    const { core } = this
    const missing = [...(former?.ids ?? []), ...this.addedAndLacking(items, covers)].filter((key) => {
      const id = core.book.serverId(key)
      return !items.has(id) && !isProvisional(id)
    })
    // One of them may be an insert's that has had no reply. A tombstone keeps a repeat of that reply from bringing it back.
    const entry = unnamedKeys(core).length > 0 ? {} : undefined
    await this.store(missing.map((id) => [core.keyFor(id), entry] as const))
    // One list later, so that a store that still shows the list before does not lose the item from sight.
    await core.book.forgetAdded(former?.covers ?? []).catch(core.engine.report)
  }

  /** With no whole list to wait for, an item made here has found its place once a page has had it twice. */
  private async forgetPlaced(items: Map<ItemId, Fields>, former: ListEntry | undefined): Promise<void> {
    const { core } = this
    const kept = former?.ids.filter((id) => items.has(id)) ?? []
    const placed = kept.flatMap((id) => core.book.added.get(core.keyFor(id))?.name ?? [])
    if (placed.length === 0 || (await core.read(ALL, LOCAL))) return
    await core.book.forgetAdded(placed).catch(core.engine.report)
  }

  private readonly hear = (id: string | undefined, change?: Change): void => {
    // A clear here aborts the signal. After another store's clear, or missed notices, the dates on the records decide.
    if (id === undefined) return
    if (id === this.lastId) return this.end()
    if (!change?.request || (change.request !== this && !this.earlier.has(change.request))) this.changed.add(id)
  }
}
