import type { Change } from '../engine/copy.js'
import { inBatches } from '../engine/in-batches.js'
import type { Arrival } from '../engine/store-primed.js'
import { keyId } from '../key-id.js'
import { equal } from '../values/equal.js'
import { type Core, LOCAL } from './core.js'
import { ALL, type Fields, idIn, type ItemEntry, type ListEntry, type ListKey } from './entries.js'
import type { ItemId } from './remote.js'

/** Telling twins apart compares every new item with every unanswered insert, so it is done only while those are few. */
const MOST_INSERTS_COMPARED = 100

/**
 * One request for many items, from when it goes out until they are stored. It hears which keys change meanwhile, so that
 * its answer undoes nothing that happened after it was asked for.
 */
export class Request implements Arrival {
  readonly request = this
  readonly startedAt: number
  /** The notes of the items that the server had accepted before this request. */
  readonly knownAdded: readonly string[]
  private readonly core: Core
  private readonly signal: AbortSignal
  private readonly changed = new Set<string>()
  private readonly earlier: Set<object>

  constructor(core: Core, signal: AbortSignal) {
    this.core = core
    this.signal = signal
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
  }

  isOutdated(id: string, updatedAt: number | undefined): boolean {
    // Another store's notice may be late, but its record is dated. A date in the future is a wrong clock's.
    const isNewer = updatedAt !== undefined && updatedAt > this.startedAt && updatedAt <= this.core.engine.clock.now()
    return isNewer || this.signal.aborted || this.changed.has(id)
  }

  /** Stores what the server said of some keys. `undefined` removes a key. Keys with pending writes keep those. */
  store(entries: Iterable<readonly [key: unknown, entry: ItemEntry | ListEntry | undefined]>): Promise<void> {
    const { core } = this
    const { engine } = core
    return inBatches(entries, async ([key, value]) => {
      const id = keyId(key)
      const known = core.peek(id)
      const isCurrent =
        known && !known.pending && !known.stale && engine.settings.maxAge === undefined && equal(known.value, value)
      if (!isCurrent && !this.isOutdated(id, undefined)) await engine.change(id, 'prime', { value, arrival: this })
    })
  }

  /** Stores the items of a list, and gives the list's own entry. */
  async storeList(key: ListKey, given: readonly unknown[], covers: readonly string[]): Promise<ListEntry> {
    const { core } = this
    const items = new Map(
      given.map((item) => [idIn(item, core.options.idField, 'Each item from the server'), item as Fields]),
    )
    const former = (await core.read<ListEntry>(key, LOCAL))?.value
    await this.store(Array.from(items, ([id, item]) => [core.keyFor(id), { item: core.engine.detach(item) }] as const))
    const entry = { ids: [...items.keys()], covers: key === ALL ? covers : [], twins: this.twinsIn(items, former) }
    const { added } = core.book
    if (key === ALL) {
      const covered = new Set(covers)
      const before = [...(former?.ids ?? []), ...[...added].flatMap(([id, { name }]) => (covered.has(name) ? id : []))]
      await this.store(
        before.filter((id) => !items.has(core.book.serverId(id))).map((id) => [core.keyFor(id), undefined] as const),
      )
      // One list later, so that a store that still shows the list before does not lose the item from sight.
      await core.book.forgetAdded(former?.covers ?? []).catch(core.engine.report)
    } else {
      // With no whole list to wait for, an item has found its place once a page has had it for a while.
      const placed = (former?.ids ?? []).flatMap((id) => (items.has(id) && added.get(core.keyFor(id))?.name) || [])
      if (placed.length > 0 && !(await core.read(ALL, LOCAL)))
        await core.book.forgetAdded(placed).catch(core.engine.report)
    }
    return entry
  }

  /** A list can bring an item made here before the insert's reply does. It is known by its fields, and shown once. */
  private twinsIn(items: Map<ItemId, Fields>, former: ListEntry | undefined): ListEntry['twins'] {
    const { unanswered, outbox, book } = this.core
    for (const provisional of unanswered.keys()) if (!outbox.has(provisional)) unanswered.delete(provisional)
    if (unanswered.size === 0 || unanswered.size > MOST_INSERTS_COMPARED) return []
    const known = new Set(former?.ids)
    for (const [id] of former?.twins ?? []) known.delete(id)
    const candidates = new Map([...items].filter(([id]) => !known.has(id) && book.firstId(id) === id))
    return [...unanswered].flatMap(([provisional, sent]) => {
      const twin = [...candidates].find(([, item]) => Object.keys(sent).every((name) => equal(sent[name], item[name])))
      return twin && candidates.delete(twin[0]) ? [[twin[0], provisional] as const] : []
    })
  }

  private readonly hear = (id: string | undefined, change?: Change): void => {
    // A clear here aborts the signal. After another store's clear, or missed notices, the dates on the records decide.
    if (id === undefined) return
    if (!change?.request || (change.request !== this && !this.earlier.has(change.request))) this.changed.add(id)
  }
}
