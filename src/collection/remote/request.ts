import type { Change, StoredCopy } from '../../engine/copy.js'
import type { ListRequest } from '../../engine/fetch/store-primed.js'
import { inBatches } from '../../engine/in-batches.js'
import { keyId } from '../../keys/key-id.js'
import { equal } from '../../plain-data/equal.js'
import type { Core } from '../core.js'
import { type Fields, isItemId, type ItemEntry, type ListEntry, type ListKey } from '../entries.js'
import type { Age, PushHistory } from '../unversioned/push-history.js'

/**
 * One request for many items, from when it goes out until they are stored. Its answer undoes nothing that happened after
 * it was asked for: it hears of the changes made here, and the records' rounds tell of those made by other stores.
 */
export class Request implements ListRequest {
  readonly startedAt: number
  round: number | undefined
  /** A push takes the place of a request. It has no round, and is judged by its subscription's history. */
  readonly pushes: PushHistory | undefined
  /** The markers of the items that the server had accepted before this request. */
  readonly knownAdded: readonly string[]
  /** The keys for which it brought something else than they hold, and was not believed. */
  readonly passedOver = new Set<string>()
  /** Resolves when all that it brought is stored, so that a view can show it in one step. */
  readonly ended: Promise<void>
  private resolveEnded!: () => void
  private lastId: string | undefined
  /** Where the removal log stood. */
  private removals: number | undefined
  private readonly core: Core
  private readonly signal: AbortSignal
  private readonly changed = new Set<string>()
  /** The keys that a notice has named. The change may be older than this request. */
  private readonly noticed = new Set<string>()
  /** What a push says of each key. If it was known already and the record differs, another store has changed the key. */
  private readonly pushed = new Map<string, { readonly item: Fields | undefined; readonly age: Age }>()
  private readonly earlier: Set<object>

  constructor(core: Core, signal: AbortSignal, pushes?: PushHistory) {
    this.pushes = pushes
    this.core = core
    this.signal = signal
    this.ended = new Promise((resolve) => (this.resolveEnded = resolve))
    this.startedAt = core.engine.clock.now()
    this.knownAdded = core.idMap.addedNames()
    this.earlier = new Set(core.requests)
    core.requests.add(this)
    core.engine.listeners.add(this.hear)
    // A fetcher that ignores its signal may never return.
    signal.addEventListener('abort', this.end)
  }

  /** Takes a number that orders it among the changes of every tab and process. The server is asked only after this. */
  async open(): Promise<void> {
    const { requestSequence, engine } = this.core
    const [round, log] = await Promise.all([
      requestSequence.next(this.signal),
      engine.source.log!.read().catch(() => undefined),
    ])
    this.signal.throwIfAborted()
    this.round = round
    this.removals = log?.count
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

  async isOutdated(id: string, record: StoredCopy | undefined): Promise<boolean> {
    const pushed = this.pushed.get(id)
    const differs = pushed && !equal((record?.local as ItemEntry | undefined)?.item, pushed.item)
    const isNewer = !record
      ? await this.wasRemoved(id)
      : pushed?.age === 'known'
        ? differs!
        : await this.isNewer(id, record)
    if (isNewer && differs) this.passedOver.add(id)
    return isNewer || this.hasChangedHere(id)
  }

  /** Stores what the server said of some keys. `undefined` removes a key. Keys with pending writes keep those. */
  store(entries: Iterable<readonly [key: unknown, entry: ItemEntry | ListEntry | undefined]>): Promise<void> {
    const { core } = this
    const { engine } = core
    return inBatches(entries, async ([key, value]) => {
      const id = keyId(key)
      const { item } = (value ?? {}) as ItemEntry
      const age = isItemId(key) ? this.pushes?.ageOf(id, item) : undefined
      if (age === 'old') return
      if (age === 'unsure') this.changed.add(id)
      if (age) this.pushed.set(id, { item, age })
      const known = core.peek(id)
      const isSame = known !== undefined && equal(known.value, value)
      if (!isSame && (this.changed.has(id) || core.outbox.has(id))) this.passedOver.add(id)
      const isCurrent = isSame && !known.pending && !known.stale && engine.settings.maxAge === undefined
      if (!isCurrent && !this.hasChangedHere(id)) await engine.change(id, 'prime', { value, listRequest: this })
    })
  }

  private hasChangedHere(id: string): boolean {
    return this.signal.aborted || this.changed.has(id)
  }

  private async isNewer(id: string, { round, updatedAt = -Infinity }: StoredCopy): Promise<boolean> {
    const { requestSequence, engine } = this.core
    // A round that has not been reached is from a count that was lost, as a date in the future is from a wrong clock.
    if (round !== undefined && this.round !== undefined)
      return round >= this.round && round <= ((await requestSequence.current()) ?? Infinity)
    return this.noticed.has(id) || (updatedAt > this.startedAt && updatedAt <= engine.clock.now())
  }

  private async wasRemoved(id: string): Promise<boolean> {
    if (this.noticed.has(id) || this.removals === undefined) return this.noticed.has(id)
    const removal = await this.core.engine.source.log!.since(this.removals, id).catch(() => undefined)
    return removal === 'cleared' || removal === 'gone'
  }

  private readonly hear = (id: string | undefined, change?: Change): void => {
    // A clear here aborts the signal. After another store's clear, or missed notices, the storage decides.
    if (id === undefined) return
    if (id === this.lastId) return this.end()
    if (!change) this.noticed.add(id)
    else if (!change.request || (change.request !== this && !this.earlier.has(change.request))) this.changed.add(id)
  }
}
