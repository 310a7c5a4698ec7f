import { equal } from '../../plain-data/equal.js'
import type { StreamOptions } from '../../store/store.js'
import type { PageRequest } from '../remote/remote.js'
import { adjacentPage, type Side, sizeShownBy } from './adjacent-page.js'
import { repeats } from './page-gaps.js'
import type { PageSlot } from './page-slot.js'
import type { PagerState } from './pager.js'

export type RowStatus = Omit<PagerState<never>, 'items' | 'pending'>

const SIDES = ['next', 'previous'] as const

/** The pages of a pager in the server's order. `arrange` keeps the row unbroken and within its cap. */
export class PageRow {
  slots: PageSlot[] = []
  /** The page that is to take the place of one that no longer follows the page before it. */
  mending: PageSlot | undefined
  /** The page that is awaited, or has failed, at each end. */
  private readonly coming: Partial<Record<Side, PageSlot | undefined>> = {}
  /** The pages that the cap dropped from the front. A cursor may lead only forward, and these are stored. */
  private trail: PageRequest[] = []
  /** The most items that a page has had, other than a last one. */
  private servedSize = 0
  private readonly first: PageRequest
  private readonly maxPages: number
  private readonly open: (request: PageRequest, options: StreamOptions) => PageSlot

  constructor(first: PageRequest, maxPages: number, open: PageRow['open']) {
    this.first = first
    this.maxPages = maxPages
    this.open = open
  }

  requestAt(side: Side): PageRequest | undefined {
    const { slots } = this
    if (slots.length === 0) return side === 'next' ? this.first : undefined
    if (side === 'next' && repeats(slots.at(-2)?.entry, slots.at(-1)!.entry)) return undefined
    const request =
      side === 'next'
        ? this.adjacentPage(slots.at(-1)!, side)
        : (this.trail.at(-1) ?? this.adjacentPage(slots[0]!, side))
    // Some servers end a list by naming its last page again.
    return slots.some((slot) => equal(slot.request, request)) ? undefined : request
  }

  /** The page at one end, which starts to load unless it is loading already. */
  extend(asked: Side, refresh: boolean): PageSlot | undefined {
    const side = this.slots.length === 0 ? 'next' : asked
    const request = this.requestAt(side)
    const slot = this.coming[side]
    if (slot && ((slot.failure && !slot.entry) || !equal(slot.request, request))) this.drop(side)
    return request && (this.coming[side] ??= this.open(request, { refresh }))
  }

  /** Gives up the pages that failed to come, so that they are tried anew. */
  forgetFailures(): void {
    for (const side of SIDES) if (this.coming[side]?.failure) this.drop(side)
    if (this.mending?.failure) this.stopMending()
  }

  arrange(): void {
    // A page loses its value only to a clear, after which the pager starts over.
    if (this.slots.some(({ entry }) => !entry)) {
      for (const slot of this.slots.splice(0)) slot.close()
      this.trail = []
    }
    this.mend()
    for (const side of SIDES) {
      const slot = this.coming[side]
      if (!slot) continue
      const request = this.requestAt(side)
      if (equal(slot.request, request)) {
        if (slot.entry) this.join(side, slot)
        else if (slot.isAnswered && !slot.isFetching && !slot.failure) this.drop(side)
      } else {
        // The page at this end has changed, and leads elsewhere now.
        this.drop(side)
        if (request && this.slots.length > 0 && !slot.failure) this.coming[side] = this.open(request, {})
      }
    }
  }

  /** The page that a load at one end still waits for. */
  awaited(side: Side): PageSlot | undefined {
    const slot = this.coming[side]
    return slot && !slot.failure ? slot : undefined
  }

  /** The pages that are loaded, on their way or have failed to come. */
  all(): PageSlot[] {
    return [this.coming.next, this.coming.previous, this.mending, ...this.slots].filter((slot) => slot !== undefined)
  }

  status(): RowStatus {
    const { slots, mending } = this
    const awaited = SIDES.find((side) => this.awaited(side))
    return {
      pages: slots.length,
      hasNext: this.requestAt('next') !== undefined,
      hasPrevious: this.requestAt('previous') !== undefined,
      loading: awaited && slots.length === 0 ? 'first' : awaited,
      isRefreshing: slots.some(({ isFetching }) => isFetching) || (mending !== undefined && !mending.failure),
      error: this.all().find(({ failure }) => failure)?.failure!.error,
      total: slots.findLast(({ entry }) => entry?.total !== undefined)?.entry!.total,
    }
  }

  close(): void {
    for (const slot of this.slots) slot.close()
    for (const side of SIDES) this.drop(side)
    this.stopMending()
  }

  private adjacentPage(slot: PageSlot, side: Side): PageRequest | undefined {
    for (const page of [slot, ...this.slots.slice(0, 1)]) this.servedSize = Math.max(this.servedSize, sizeShownBy(page))
    return adjacentPage(slot, side, this.servedSize)
  }

  private join(side: Side, slot: PageSlot): void {
    const { slots, trail } = this
    this.coming[side] = undefined
    if (side === 'next') {
      slot.follows = slot.request
      slots.push(slot)
    } else {
      // A page's `next` need not be the cursor that the page after it was asked by.
      slots[0]!.follows = trail.pop() ? slots[0]!.follows : this.adjacentPage(slot, 'next')
      slot.follows = slot.request
      slots[0]!.isNew = false
      slots.unshift(slot)
    }
    if (slots.length <= this.maxPages) return
    const dropped = (side === 'next' ? slots.shift() : slots.pop())!
    if (side === 'next') trail.push(dropped.request)
    dropped.close()
  }

  /** A page that was fetched again may lead to another cursor, or to no more pages. The old ones show meanwhile. */
  private mend(): void {
    const { slots } = this
    const index = slots.findIndex(
      (slot, at) => at > 0 && !equal(this.adjacentPage(slots[at - 1]!, 'next'), slot.follows),
    )
    const request = index > 0 ? this.adjacentPage(slots[index - 1]!, 'next') : undefined
    if (!equal(this.mending?.request, request)) this.stopMending()
    if (index < 0) return
    const slot = request && (this.mending ??= this.open(request, { policy: 'fresh' }))
    if (slot && !slot.entry && (!slot.isAnswered || slot.isFetching || slot.failure)) return
    if (slot?.entry) {
      this.mending = undefined
      slot.follows = request
      slots.splice(index, 1, slot)[0]!.close()
    } else for (const gone of slots.splice(index)) gone.close()
    this.mend()
  }

  private stopMending(): void {
    this.mending?.close()
    this.mending = undefined
  }

  private drop(side: Side): void {
    this.coming[side]?.close()
    this.coming[side] = undefined
  }
}
