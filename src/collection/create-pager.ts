import {
  aBoolean,
  aFunction,
  anything,
  aPositiveCount,
  checkOptions,
  invalidOption,
  oneOf,
  type Rule,
} from '../check-options.js'
import { keyId, keyOf } from '../key-id.js'
import { observableState } from '../observable-state.js'
import { closedError } from '../store-error.js'
import { equal } from '../values/equal.js'
import { type Core, lacks } from './core.js'
import type { Fields } from './entries.js'
import { type Found, ItemView } from './item-view.js'
import { PageSlot } from './page-slot.js'
import type { Pager, PagerOptions, PagerState } from './pager.js'
import type { PageRequest } from './remote.js'

type Side = 'next' | 'previous'

function firstRequestOf(options: PagerOptions<Fields>): PageRequest {
  const aCursor: Rule = [
    'a string, a number or null',
    (value) => value === null || typeof value === 'string' || typeof value === 'number',
  ]
  checkOptions(options, {
    size: aPositiveCount,
    sort: anything,
    filters: anything,
    page: aPositiveCount,
    cursor: aCursor,
    strategy: oneOf('append', 'prepend', 'replace'),
    maxPages: aPositiveCount,
    inserts: oneOf('start', 'end', 'none'),
    matches: aFunction,
    refresh: aBoolean,
  })
  const { size = 20, sort, filters, page, cursor } = options
  if (page !== undefined && cursor !== undefined) throw invalidOption('Give the option "page" or "cursor", not both.')
  return keyOf(
    keyId({ size, sort, filters, ...(cursor === undefined ? { page: page ?? 1 } : { cursor: cursor ?? undefined }) }),
  ) as PageRequest
}

/** A pager is a row of open streams on page keys. What it shows follows from where those stand. */
export function createPager(core: Core, options: PagerOptions<Fields> = {}): Pager<Fields> {
  const first = firstRequestOf(options)
  core.engine.checkOpen()
  if (!core.options.remote.findPage) throw lacks('findPage')
  const {
    strategy = 'append',
    inserts = 'start',
    refresh = false,
    matches = () => first.filters === undefined,
  } = options
  const maxPages = strategy === 'replace' ? 1 : (options.maxPages ?? Infinity)
  /** The loaded pages in the server's order, and the page that is awaited, or has failed, at each end. */
  let slots: PageSlot[] = []
  const coming: Partial<Record<Side, PageSlot | undefined>> = {}
  let shown = { items: [] as Fields[], pending: false }
  let isClosed = false

  const initial = {
    ...shown,
    pages: 0,
    hasNext: true,
    hasPrevious: false,
    loading: undefined,
    isRefreshing: false,
    error: undefined,
    total: undefined,
  }
  const [state, patch] = observableState<PagerState<Fields>>(initial, core.engine.report)
  const requestAt = (side: Side): PageRequest | undefined =>
    slots.length === 0 ? first : slots.at(side === 'next' ? -1 : 0)!.beside(side)
  const isOwn = (found: Found): boolean => {
    const item = found && core.itemOf(found.value)
    return (
      item !== undefined &&
      (found!.value.op !== undefined || core.book.added.has(core.keyFor(item[core.options.idField] as never))) &&
      matches(item)
    )
  }

  const view = new ItemView(core, {
    lists: () => (strategy === 'prepend' ? slots.toReversed() : slots).map(({ entry }) => entry!).filter(Boolean),
    arrange: (listed, unlisted) => {
      const own =
        inserts === 'none' || (strategy === 'replace' && slots[0]?.beside(inserts === 'end' ? 'next' : 'previous'))
          ? []
          : unlisted.filter(isOwn)
      return inserts === 'end' ? [...listed, ...own] : [...own.toReversed(), ...listed]
    },
    mayFetch: true,
    show: (items, origin) => {
      shown = items
      if (origin) publish()
    },
    onError: core.engine.report,
  })

  function publish(): void {
    const awaited = (['next', 'previous'] as const).find((side) => coming[side] && !coming[side].failure)
    patch({
      ...shown,
      pages: slots.length,
      hasNext: requestAt('next') !== undefined,
      hasPrevious: slots.length > 0 && requestAt('previous') !== undefined,
      loading: awaited && slots.length === 0 ? 'first' : awaited,
      isRefreshing: slots.some(({ isFetching }) => isFetching),
      error: [coming.next, coming.previous, ...slots].find((slot) => slot?.failure)?.failure!.error,
      total: slots.findLast(({ entry }) => entry?.total !== undefined)?.entry!.total,
    })
  }

  function drop(side: Side): void {
    coming[side]?.close()
    coming[side] = undefined
  }

  /** Moves the pages that have come into the row, and keeps the row unbroken and within its cap. */
  function arrange(): void {
    if (slots.some(({ entry }) => !entry)) for (const slot of slots.splice(0)) slot.close()
    for (const side of ['next', 'previous'] as const) {
      const slot = coming[side]
      if (slot && !equal(slot.request, requestAt(side))) drop(side)
      else if (slot?.entry) {
        coming[side] = undefined
        slots = side === 'next' ? [...slots, slot] : [slot, ...slots]
        if (slots.length > maxPages) (side === 'next' ? slots.shift() : slots.pop())!.close()
      } else if (slot && !slot.isFetching && !slot.failure && slot.isAnswered) drop(side)
    }
  }

  const update = (): Promise<void> => view.inTurn(async () => (arrange(), await view.redraw(true), publish()))
  const onChange = (): void => void update()

  async function begin(): Promise<void> {
    await core.reading(() => {})
    if (isClosed) throw closedError()
  }

  async function load(asked: Side): Promise<PagerState<Fields>> {
    await begin()
    const side = slots.length === 0 ? 'next' : asked
    const request = requestAt(side)
    if (coming[side]?.failure) drop(side)
    const slot = request && (coming[side] ??= new PageSlot(core, request, refresh, onChange))
    publish()
    await slot?.answered
    await update()
    return state.get()
  }

  async function refreshAll(): Promise<PagerState<Fields>> {
    await begin()
    if (slots.length === 0) return load('next')
    // In order, because a page that has changed may lead to another cursor, or to no more pages.
    for (let index = 0; index < slots.length && !isClosed && !core.engine.isClosed; index++) {
      const request = index === 0 ? slots[0]!.request : slots[index - 1]!.beside('next')
      if (!request) for (const gone of slots.splice(index)) gone.close()
      else if (!(await renew(slots[index]!, request))) break
    }
    await update()
    return state.get()
  }

  async function renew(old: PageSlot, request: PageRequest): Promise<boolean> {
    const slot = equal(request, old.request) ? old : new PageSlot(core, request, true, onChange)
    await slot.refresh(publish)
    if (slot !== old) {
      const takesOver = !slot.failure && slots.includes(old) && !isClosed
      old.failure = slot.failure
      if (takesOver) slots[slots.indexOf(old)] = slot
      ;(takesOver ? old : slot).close()
    }
    return !slot.failure
  }

  async function close(): Promise<void> {
    isClosed = true
    view.close()
    for (const slot of [...slots, coming.next, coming.previous]) slot?.close()
  }

  const pager = {
    state,
    loadNext: () => load('next'),
    loadPrevious: () => load('previous'),
    refresh: refreshAll,
    close,
  }
  return { ...pager, [Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose')]: close } as Pager<Fields>
}
