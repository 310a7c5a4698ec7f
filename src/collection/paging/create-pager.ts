import { createActor, waitFor } from 'xstate'
import type { PagerEvent } from '../../../machines/pager/events.js'
import { pagerMachine } from '../../../machines/pager/pager-machine.js'
import { closedError } from '../../errors/store-error.js'
import { observableState } from '../../streams/observable-state.js'
import { type Core, lacks } from '../core.js'
import { type Fields, isProvisional, type ListEntry } from '../entries.js'
import { allWithSignal } from '../query/all-with-signal.js'
import { type Found, ItemView } from '../query/item-view.js'
import type { ItemId } from '../remote/remote.js'
import { replaceIfOverdue } from '../remote/request-timing.js'
import type { Side } from './adjacent-page.js'
import { isBridged, pagesToRefetch, withPushedOff } from './page-gaps.js'
import { PageRow } from './page-row.js'
import { PageSlot } from './page-slot.js'
import { pagerSettings } from './pager-settings.js'
import type { Pager, PagerOptions, PagerState } from './pager.js'
import { callersWork, type RefreshCaller } from './refresh-callers.js'
import { refreshWork } from './refresh-work.js'

type State = PagerState<Fields>

interface Frame {
  /** The pages in the order shown, and the one that the server has first. */
  readonly lists: ListEntry[]
  readonly first: ListEntry | undefined
  readonly showsOwn: boolean
  readonly status: Omit<State, 'items' | 'pending'>
}

/** A pager is a row of open streams on page keys, and a view of the items that those name. Its chart decides when they are fetched again. */
export function createPager(core: Core, options?: PagerOptions<Fields>): Pager<Fields> {
  const settings = pagerSettings(options)
  const { strategy, inserts } = settings
  const isNumbered = settings.first.page !== undefined
  const { engine } = core
  const { remote, idField } = core.options
  engine.checkOpen()
  if (!remote.findPage) throw lacks('findPage')
  const open = new AbortController()
  let own: Found[] = []
  let listsDeleted = false

  const listener = { onChange: () => void update(), onEnd: () => void close() }
  const row = new PageRow(
    settings.first,
    settings.maxPages,
    (request, how) => new PageSlot(core, request, how, listener),
  )
  const send = (event: PagerEvent): void => actor.send(event)
  const work = {
    refresh: refreshWork(
      { row, begin, loadFirst: () => load('next', true), hasOwnItems, recheckOwn, replaceOverdue, update },
      send,
    ),
    callers: callersWork(core, () => state.get(), send),
    refetchPage,
    close: closePages,
  }
  const actor = createActor(pagerMachine, { input: { distrustsStored: settings.refresh, work } })
  actor.subscribe({ error: engine.report })
  actor.start()
  // The row moves on while items are read. A state shows one frame of it, so its items and its flags always agree.
  let frame = frameOf()
  const [state, patch] = observableState<State>({ ...frame.status, items: [], pending: false }, engine.report)
  const view = new ItemView(core, {
    lists: () => frame.lists,
    arrange: (listed, unlisted) => {
      listsDeleted = listed.some((found) => found && !found.value.item)
      own = frame.showsOwn ? unlisted.filter(isOwn) : []
      return inserts === 'end' ? [...listed, ...own] : [...own.toReversed(), ...listed]
    },
    mayFetch: true,
    covers: isPlaced,
    show: (items) => patch({ ...frame.status, ...items }),
    onError: (error) => patch({ error: frame.status.error ?? error }),
  })

  function frameOf(): Frame {
    const status = row.status()
    const lists = isNumbered ? withPushedOff(row.slots) : row.slots.map(({ entry }) => entry!)
    // The items made here stand at one end of the whole list, and leave with the page at that end.
    const isAtFront = (inserts === 'start') !== (strategy === 'prepend')
    const isEndAway = isAtFront ? status.hasPrevious : strategy === 'replace' && status.hasNext && status.pages > 0
    return {
      lists: strategy === 'prepend' ? lists.toReversed() : lists,
      // A new item stays in sight when the first page is fetched again unasked.
      first: row.slots[0]?.beforeRepair ?? lists[0],
      showsOwn: inserts !== 'none' && !isEndAway,
      status: { ...status, isRefreshing: status.isRefreshing || actor.getSnapshot().hasTag('refreshing') },
    }
  }

  function isPlaced(name: string): boolean {
    return core.idMap.isPlacedFor(name, frame.first)
  }

  /** Whether an item that no loaded page has was made here, rather than edited here on some other page. */
  function isOwn(found: Found): boolean {
    const item = found && core.itemOf(found.value)
    if (!item) return false
    const id = item[idField] as ItemId
    try {
      const isMadeHere =
        found.value.op !== undefined ||
        isProvisional(id) ||
        core.idMap.added.get(core.keyFor(id))?.names.every(isPlaced) === false
      return isMadeHere && settings.matches(item)
    } catch (error) {
      engine.report(error)
      return false
    }
  }

  function update(): Promise<void> {
    return view.inCallOrder(() => {
      if (engine.isClosed) return close()
      row.arrange()
      reportRow()
      frame = frameOf()
      return view.redraw(true)
    })
  }

  /** Starts a call behind the collection's earlier ones, so that it sees their writes. */
  function begin<T>(start: () => T): Promise<T> {
    return core.reading(() => {
      if (open.signal.aborted) throw closedError()
      return start()
    })
  }

  async function load(side: Side, fetches?: boolean): Promise<State> {
    const isFirst = row.slots.length === 0
    if (isNumbered) send({ type: 'load' })
    let slot = await begin(() => row.extend(side, fetches ?? actor.getSnapshot().context.distrustsStored))
    void update()
    do {
      await slot?.answered
      await update()
      // If the row's end changed meanwhile, another page has taken this one's place.
      const instead = row.awaited(isFirst ? 'next' : side)
      slot = slot && !row.slots.includes(slot) && instead && !instead.isAnswered ? instead : undefined
    } while (slot)
    // A stored page never waits for the network.
    return row.slots.at(side === 'next' ? -1 : 0)?.isStored ? state.get() : withoutGaps(state.get())
  }

  /** The pages to fetch again so that no item is missed between two. It is not known while some are on their way. */
  function pagesToCheck(): PageSlot[] | undefined {
    const isStill = !row.mending && row.slots.every(({ entry, isFetching }) => entry && !isFetching)
    return isStill ? pagesToRefetch(row.slots, listsDeleted) : undefined
  }

  function reportRow(): void {
    if (isNumbered) send({ type: 'row.changed', toCheck: pagesToCheck() })
  }

  function refetchPage(page: PageSlot): void {
    const before = row.slots[row.slots.indexOf(page) - 1]
    const mayFail = before !== undefined && isBridged(before.entry!, page.entry!)
    void page.refresh({ mayFail }).then(async (isFetched) => {
      await update()
      send({ type: 'page.refetched', toCheck: pagesToCheck(), hasFailed: !isFetched })
      void update()
    })
  }

  /** The state once the chart has closed any gaps. */
  async function withoutGaps(shown: State): Promise<State> {
    reportRow()
    if (!actor.getSnapshot().matches({ gaps: 'refetching' })) return shown
    await waitFor(actor, (chart) => !chart.matches({ gaps: 'refetching' }))
    await update()
    return state.get()
  }

  async function refresh(): Promise<State> {
    const shown = await new Promise<State>((resolve, reject) =>
      send({ type: 'refresh', caller: { resolve, reject } satisfies RefreshCaller }),
    )
    return shown.error ? shown : withoutGaps(shown)
  }

  /** The keys of the items that were made here, are confirmed, and are on no loaded page. */
  function ownKeys(): ItemId[] {
    return own.flatMap((found) => (found!.pending ? [] : core.keyFor(found!.value.item![idField] as ItemId)))
  }

  function hasOwnItems(): boolean {
    return ownKeys().length > 0
  }

  function replaceOverdue(): void {
    for (const key of [...row.all().map((slot) => slot.key), ...ownKeys()]) replaceIfOverdue(core, key)
  }

  async function recheckOwn(): Promise<void> {
    if (!remote.findOne && !remote.findMany) return
    if (open.signal.aborted) return
    await allWithSignal(ownKeys(), open.signal, (key, signal) => core.store.fresh(key, { signal }).catch(() => {}))
  }

  async function close(): Promise<void> {
    send({ type: 'close' })
  }

  function closePages(): void {
    open.abort()
    view.close()
    row.close()
    patch({ loading: undefined, isRefreshing: false })
  }

  const pager = {
    state,
    loadNext: () => load('next'),
    loadPrevious: () => load('previous'),
    refresh,
    close,
  }
  return { ...pager, [Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose')]: close } as Pager<Fields>
}
