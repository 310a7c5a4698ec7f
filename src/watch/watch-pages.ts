import type { DataResponse } from '../../machines/read-response.js'
import type { Collection, Edge, Item } from '../collection/collection.js'
import { type Core, lacks } from '../collection/core.js'
import type { Fields, ListEntry } from '../collection/entries.js'
import { adjacentPage, type Side } from '../collection/paging/adjacent-page.js'
import { type PagerSettings, pagerSettings } from '../collection/paging/pager-settings.js'
import type { Pager, PagerOptions, PagerState } from '../collection/paging/pager.js'
import { closedError } from '../errors/store-error.js'
import { type Lookup, seededLookup, serverLookup } from '../hydration/seeds.js'
import { keyId } from '../keys/key-id.js'
import { keepEqual } from './keep-equal.js'
import { coreOf, keysIn, ownKeys, peekItems } from './peek-items.js'
import { Subscribers } from './subscribers.js'
import type { Watch } from './watch.js'

/** Its methods never reject: the state tells how they went. */
export interface PagesWatch<I> extends Watch<PagerState<I>> {
  readonly loadNext: () => Promise<void>
  readonly loadPrevious: () => Promise<void>
  readonly refresh: () => Promise<void>
}

type State = PagerState<Fields>

/** The state before the pager has one: the first page, if it is at hand. */
function preview(core: Core, { first, inserts }: PagerSettings, lookup: Lookup): State {
  const page = (lookup(keyId(['page', first])) as DataResponse<ListEntry> | undefined)?.value
  // Only the pager can tell where the items made here belong.
  const isWhole =
    page &&
    (inserts === 'none' || ownKeys(core, page, lookup, (name) => core.idMap.isPlacedFor(name, page)).length === 0)
  const found = isWhole ? peekItems(core, keysIn(core, page, lookup), lookup) : undefined
  const leadsTo = (side: Side): boolean =>
    found !== undefined && adjacentPage({ entry: page, request: first }, side) !== undefined
  return {
    items: found?.value ?? [],
    pages: found ? 1 : 0,
    hasNext: leadsTo('next'),
    hasPrevious: leadsTo('previous'),
    loading: found ? undefined : 'first',
    isRefreshing: false,
    pending: found?.pending === true,
    error: undefined,
    total: found && page!.total,
  }
}

/**
 * A pager that opens and loads its first page when it gets a subscriber, and closes after the last.
 *
 * @example
 * const feed = watchPages(posts, { size: 20 })
 * feed.subscribe(({ items }) => render(items))
 * moreButton.onclick = feed.loadNext
 */
export function watchPages<T, F extends string, E extends Record<string, Edge>>(
  collection: Collection<T, F, E>,
  options?: PagerOptions<NoInfer<Item<T, F, E>>>,
): PagesWatch<Item<T, F, E>> {
  const core = coreOf(collection)
  const { engine } = core
  const settings = pagerSettings(options as PagerOptions<Fields>)
  if (!core.options.remote.findPage) throw lacks('findPage')
  const subscribers = new Subscribers<State>(start, engine.report)
  let pager: Pager<Fields> | undefined
  let state: State | undefined
  let serverState: State | undefined

  function get(): State {
    if (subscribers.isRunning) return state!
    const now = preview(core, settings, seededLookup(engine))
    return (state = state && now.pages === 0 ? state : keepEqual(state, now))
  }

  function getServerState(): State {
    const lookup = serverLookup(engine)
    if (!lookup) return get()
    serverState ??= preview(core, settings, lookup)
    state ??= serverState
    return serverState
  }

  function show(next: State): void {
    const before = state
    state = keepEqual(before, next)
    if (state !== before) subscribers.tell(state)
  }

  function start(): () => void {
    get()
    let isOpen = true
    let hasBegun = false
    const hear = (next: State): void => {
      hasBegun ||= next.pages > 0 || next.error !== undefined
      if (isOpen && hasBegun) show(next)
    }
    const opened = (pager = engine.isClosed ? undefined : (collection.pager(options) as unknown as Pager<Fields>))
    const subscription = opened?.state.subscribe(hear)
    void (opened?.loadNext() ?? Promise.reject(closedError())).then(
      () => ((hasBegun = true), hear(opened!.state.get())),
      (error: unknown) => hear({ ...state!, loading: undefined, error }),
    )
    return () => {
      isOpen = false
      subscription?.unsubscribe()
      void opened?.close()
      pager = state = undefined
    }
  }

  /** A child's effect runs before its parent has subscribed, so a call keeps the pager open by itself. */
  const method = (name: 'loadNext' | 'loadPrevious' | 'refresh') => async (): Promise<void> => {
    const { unsubscribe } = subscribers.subscribe(() => {})
    await pager?.[name]().catch(() => {})
    unsubscribe()
  }

  const { matches: _, ...described } = settings
  const watch: PagesWatch<Fields> = {
    id: `pages ${options?.matches !== undefined} ${keyId(described)}`,
    get,
    getServerState,
    subscribe: subscribers.subscribe,
    loadNext: method('loadNext'),
    loadPrevious: method('loadPrevious'),
    refresh: method('refresh'),
  }
  return watch as unknown as PagesWatch<Item<T, F, E>>
}
