/** A loaded page. The chart only tells one from another. */
export type Page = object
/** Whoever waits for a call of `refresh`. */
export type Caller = object

/** Where the row of pages stands after a step of a refresh. */
export interface RowReport {
  readonly pages: readonly Page[]
  /** A page is on its way to replace one that no longer follows the page before it. */
  readonly isMending: boolean
  /** The page in hand, or that replacement, has failed. */
  readonly hasFailed: boolean
}

export interface GapReport {
  /** The pages that are too old for a page beside them, first to last. `undefined` while a page is being fetched. */
  readonly toCheck: readonly Page[] | undefined
}

export type PagerEvent =
  | { readonly type: 'load' }
  | (GapReport & { readonly type: 'row.changed' })
  | (GapReport & { readonly type: 'page.refetched'; readonly hasFailed: boolean })
  | { readonly type: 'refresh'; readonly caller: Caller }
  | { readonly type: 'close' }
  | { readonly type: 'write.confirmed' }
  | { readonly type: 'turn.came'; readonly pages: readonly Page[] }
  /** `isStored` when the page came from memory or disk. */
  | {
      readonly type: 'first.loaded'
      readonly pages: readonly Page[]
      readonly isStored: boolean
      readonly hasOwnItems: boolean
    }
  | (RowReport & { readonly type: 'page.settled' })
  | { readonly type: 'own.rechecked' }
  | { readonly type: 'state.shown' }
  | { readonly type: 'step.failed'; readonly error: unknown }
  /** Raised by the chart itself. */
  | { readonly type: 'refresh.ended' }
