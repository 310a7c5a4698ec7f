/// <reference lib="esnext.disposable" preserve="true" />
import type { Key } from '../../keys/key-id.js'
import type { ObservableState } from '../../streams/observable-state.js'

export interface PagerOptions<I> {
  /** Items in a page. Default 20. */
  size?: number | undefined
  /** Passed to `remote.findPage`, and part of each page's key. */
  sort?: Key
  filters?: Key
  /** Page by number, beginning with this one. Default 1. */
  page?: number | undefined
  /** Page by cursor instead, beginning with this one, or with `null` at the start. */
  cursor?: string | number | null | undefined
  /** Where a next page goes: after the others, before them, or in their place. Default `'append'`. */
  strategy?: 'append' | 'prepend' | 'replace' | undefined
  /** The most pages kept. Loading one more drops the one at the other end. Default: no limit. */
  maxPages?: number | undefined
  /** Where the items made here go until a page has them. Default `'start'`. */
  inserts?: 'start' | 'end' | 'none' | undefined
  /** Which of those belong in this list. With `filters` and without this, none is shown. */
  matches?: ((item: I) => boolean) | undefined
  /** Fetch each page as it is loaded, even if it is stored. */
  refresh?: boolean | undefined
}

export interface PagerState<I> {
  /** The items of the loaded pages, each once. */
  readonly items: readonly I[]
  /** How many pages are loaded. */
  readonly pages: number
  readonly hasNext: boolean
  readonly hasPrevious: boolean
  /** The page that is awaited: the first, or the one at either end. */
  readonly loading: 'first' | 'next' | 'previous' | undefined
  /** A loaded page is being fetched again. */
  readonly isRefreshing: boolean
  /** Some of the items have pending writes. */
  readonly pending: boolean
  /** Why a page last failed. Loading it again clears this. */
  readonly error: unknown
  /** The server's count of all the items, if it gave one. */
  readonly total: number | undefined
}

/** A list that is loaded a page at a time. Its methods resolve when the state shows how they went. */
export interface Pager<I> extends AsyncDisposable {
  readonly state: ObservableState<PagerState<I>>
  /** Loads the page after the last, or with none loaded the first. Calls made while it loads share it. */
  readonly loadNext: () => Promise<PagerState<I>>
  readonly loadPrevious: () => Promise<PagerState<I>>
  /** Fetches the loaded pages again, in order. */
  readonly refresh: () => Promise<PagerState<I>>
  readonly close: () => Promise<void>
}
