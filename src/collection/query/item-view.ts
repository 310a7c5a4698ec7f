import type { DataResponse, Origin } from '../../../machines/read-response.js'
import type { Change } from '../../engine/copy.js'
import { StoreError } from '../../errors/store-error.js'
import { keyId, keyOf } from '../../keys/key-id.js'
import { equal } from '../../plain-data/equal.js'
import type { Subscription } from '../../streams/stream.js'
import { type Core, LOCAL } from '../core.js'
import { type Fields, isItemId, isProvisional, type ItemEntry, type ListEntry } from '../entries.js'
import { learnLateIds } from '../ids/late-ids.js'
import type { ItemId } from '../remote/remote.js'
import { Request } from '../remote/request.js'

export type Found = DataResponse<ItemEntry> | undefined

/** The keys of the items that some lists name, each once, in order. */
export function listedKeys(core: Core, lists: readonly ListEntry[]): Set<ItemId> {
  const keys = new Set<ItemId>()
  for (const { ids, twins } of lists) {
    const hidden = new Map(
      twins.filter(
        ([, provisional]) => core.outbox.has(provisional) && isProvisional(core.idMap.serverId(provisional)),
      ),
    )
    for (const id of ids) keys.add(hidden.get(id) ?? core.keyFor(id))
  }
  return keys
}

/** Whether what is shown is new enough to do without an `added` marker. */
export type Covers = (name: string) => boolean

function coversOf(lists: readonly ListEntry[]): Covers {
  const names = new Set(lists.flatMap(({ covers }) => covers))
  return (name) => names.has(name)
}

/** The keys of the items that were made or are being edited here, and that these lists may be too old to have. */
export function unlistedKeys(
  core: Core,
  lists: readonly ListEntry[],
  listed: Set<ItemId>,
  isCovered = coversOf(lists),
): ItemId[] {
  const added = [...core.idMap.added].flatMap(([key, { names }]) => (names.every(isCovered) ? [] : key))
  const pending = Array.from(core.outbox.sending.counts.keys(), keyOf).filter(isItemId)
  return [...new Set([...added, ...pending].map((key) => core.keyFor(core.idMap.serverId(key))))].filter(
    (key) => !listed.has(key),
  )
}

/** Sorts unlisted keys by when their items were made. */
export function inOrderMade(core: Core, keys: ItemId[], found: (key: ItemId) => Found): ItemId[] {
  const orderOf = (key: ItemId): number => core.idMap.added.get(key)?.order ?? found(key)?.value.order ?? 0
  return keys.toSorted((a, b) => orderOf(a) - orderOf(b))
}

export interface Items {
  readonly items: Fields[]
  readonly pending: boolean
}

export function itemsOf(core: Core, found: readonly Found[]): Items {
  // Two keys become one item if an insert's reply came while they were being read. Pending writes are the newer.
  const items = new Map<unknown, Fields>()
  for (const response of found) {
    const item = response && core.itemOf(response.value)
    const id = item?.[core.options.idField]
    if (item && (!items.has(id) || response.pending)) items.set(id, item)
  }
  return { items: [...items.values()], pending: found.some((response) => response?.pending) }
}

export const isCleared = (error: unknown): boolean => error instanceof StoreError && error.code === 'CLEARED'

/** Reads items from wherever they are here. With `mayFetch`, a listed one that is nowhere here is fetched. */
export async function loadItems(
  core: Core,
  keys: readonly ItemId[],
  mayFetch: (key: ItemId) => boolean,
  onError: (error: unknown) => void,
): Promise<Found[]> {
  const found = keys.map((key) => core.peek<ItemEntry>(keyId(key)))
  const missing = keys.flatMap((_, index) => (found[index] ? [] : index))
  // In slices, so that a long list does not wake all of its actors at once, and still fills batches.
  for (let from = 0; from < missing.length; from += core.options.maxBatchSize) {
    const read = async (index: number): Promise<void> => {
      const key = keys[index]!
      // A read that may use the server would also start to send the item's pending writes, so it comes second.
      found[index] = await core
        .read<ItemEntry>(key, LOCAL)
        .catch((error: unknown) => (mayFetch(key) ? undefined : Promise.reject(error)))
      if (!found[index] && mayFetch(key)) found[index] = await core.read<ItemEntry>(key, { ...LOCAL, remote: true })
    }
    await Promise.all(missing.slice(from, from + core.options.maxBatchSize).map((index) => read(index).catch(onError)))
  }
  return found
}

/** What a view shows. */
export interface ViewPlan {
  /** The lists, or `undefined` while there is nothing to show. */
  lists(): readonly ListEntry[] | undefined
  /** Puts the listed and the unlisted items together. */
  arrange(listed: Found[], unlisted: Found[]): Found[]
  readonly mayFetch: boolean
  /** Without it, the lists' own `covers` say. */
  readonly covers?: Covers
  show(items: Items, origin: Origin | undefined): void
  onError(error: unknown): void
  /** Hears why a write to one of its items was rolled back. */
  onRejected?(error: unknown): void
}

/** Past this many items a view is redrawn at intervals, so that a burst of changes does not copy it once for each. */
const ITEMS_FOR_A_PAUSE = 500

/**
 * Keeps the items of some lists current. It listens to the store as a whole, so a long list costs no actor for each
 * item, and it reads again only the items that have changed.
 */
export class ItemView {
  private readonly core: Core
  private readonly plan: ViewPlan
  private readonly counting: Subscription
  private found = new Map<ItemId, Found>()
  private readonly changed = new Set<ItemId>()
  /** The items that a list on its way in has changed. They are shown with it, not one by one before it. */
  private readonly arriving = new Map<Request, Set<ItemId>>()
  private origin: Origin | undefined
  private shown: Items | undefined
  private line: Promise<void> = Promise.resolve()
  private isDue = false
  private isOpen = true

  constructor(core: Core, plan: ViewPlan) {
    this.core = core
    this.plan = plan
    core.engine.listeners.add(this.hear)
    core.idMap.listeners.add(this.onMarkerChanged)
    // Another store's insert may be counted only after the notice of its record has been drawn.
    let { pending } = core.engine.status.get()
    this.counting = core.engine.status.subscribe((status) => {
      if (status.pending > pending) this.redrawSoon()
      pending = status.pending
    })
  }

  /** Runs `step` after all that was asked for before it, so that responses keep their order. */
  inCallOrder(step: () => unknown): Promise<void> {
    this.line = this.line
      .then(() => (this.isOpen ? step() : undefined))
      .then(
        () => {},
        (error: unknown) => void (this.core.engine.isClosed || this.core.engine.report(error)),
      )
    return this.line
  }

  /** With `isNews` the items are shown even if they are the same as before. */
  async redraw(isNews: boolean): Promise<void> {
    const { core, plan } = this
    await core.engine.underWay.stored()
    if (isNews) for (const request of this.arriving.keys()) this.release(request)
    const { origin } = this
    const before = this.found
    const changed = new Set(this.changed)
    this.changed.clear()
    this.origin = undefined
    const lists = plan.lists()
    if (!lists || core.engine.isClosed) return void before.clear()

    const listed = listedKeys(core, lists)
    const unlisted = unlistedKeys(core, lists, listed, plan.covers)
    const found = new Map<ItemId, Found>()
    const toRead: ItemId[] = []
    for (const key of [...listed, ...unlisted]) {
      // A read that the disk failed finds nothing too, and no change need follow, so each new list looks again.
      const isKnown = isNews ? before.get(key) !== undefined : before.has(key)
      if (isKnown && !changed.has(key)) found.set(key, before.get(key))
      else toRead.push(key)
    }
    this.found = found
    const errors: unknown[] = []
    // One that has gone since it was last read was removed on purpose.
    const mayFetch = (key: ItemId): boolean => plan.mayFetch && listed.has(key) && !before.has(key)
    const read = await loadItems(core, toRead, mayFetch, (error) => errors.push(error))
    for (const [index, key] of toRead.entries()) {
      const [now, then] = [read[index], before.get(key)]
      // An item that is the same keeps its object.
      found.set(key, now && then && equal(now.value, then.value) ? { ...now, value: then.value } : now)
    }
    const hasNewKeys = await learnLateIds(core, lists, found)
    if (!this.isOpen || core.engine.isClosed) return
    if (hasNewKeys) {
      this.origin ??= origin
      for (const key of toRead) if (!found.get(key)) found.delete(key)
      return this.redraw(isNews)
    }
    // A clear is no failure, and what it has left of the items is not the list. The next drawing waits for its end.
    if (errors.some(isCleared)) return this.redraw(isNews)
    const get = (key: ItemId): Found => found.get(key)
    const next = itemsOf(core, plan.arrange([...listed].map(get), inOrderMade(core, unlisted, get).map(get)))
    const { shown } = this
    const isSame =
      shown?.items.length === next.items.length &&
      next.items.every((item, index) => item === shown.items[index] || equal(item, shown.items[index]))
    this.shown = isSame ? { ...next, items: shown.items } : next
    if (isNews || !isSame || shown.pending !== next.pending)
      plan.show(this.shown, isNews ? undefined : (origin ?? 'source-of-truth'))
    if (errors.length > 0) plan.onError(errors[0])
  }

  close(): void {
    this.isOpen = false
    this.counting.unsubscribe()
    this.core.engine.listeners.delete(this.hear)
    this.core.idMap.listeners.delete(this.onMarkerChanged)
  }

  private readonly hear = (id: string | undefined, change?: Change): void => {
    const key = id === undefined ? undefined : keyOf(id)
    if (key !== undefined && !isItemId(key)) return
    if (key !== undefined && change?.request instanceof Request) return this.hold(change.request, key)
    for (const changed of key === undefined ? this.found.keys() : [key]) this.changed.add(changed)
    for (const { error, origin } of change?.errors ?? []) {
      if (origin === 'updater' && this.found.has(key!)) void this.inCallOrder(() => this.plan.onRejected?.(error))
    }
    this.origin = change?.origin
    this.redrawSoon()
  }

  /** The markers of an insert are shown with its acknowledgement, which follows them. */
  private readonly onMarkerChanged = (key: ItemId): void => {
    if (!this.core.outbox.has(keyId(key))) this.redrawSoon()
  }

  private hold(request: Request, key: ItemId): void {
    if (!this.arriving.has(request)) {
      this.arriving.set(request, new Set())
      void request.ended.then(() => {
        this.release(request)
        this.arriving.delete(request)
        this.redrawSoon()
      })
    }
    this.arriving.get(request)!.add(key)
  }

  private release(request: Request): void {
    const keys = this.arriving.get(request)!
    if (keys.size > 0) this.origin = 'fetcher'
    for (const key of keys) this.changed.add(key)
    keys.clear()
  }

  private readonly redrawSoon = (): void => {
    if (this.isDue) return
    this.isDue = true
    void this.inCallOrder(async () => {
      const pause = Math.floor(this.found.size / ITEMS_FOR_A_PAUSE)
      if (pause > 0) await new Promise((resolve) => setTimeout(resolve, pause))
      this.isDue = false
      await this.redraw(false)
    })
  }
}
