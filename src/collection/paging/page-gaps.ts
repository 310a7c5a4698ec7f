import { equal } from '../../plain-data/equal.js'
import type { ListEntry } from '../entries.js'
import type { ItemId, PageRequest } from '../remote/remote.js'

interface LoadedPage {
  readonly entry: ListEntry | undefined
  /** It came from memory or disk. */
  readonly isStored: boolean
  /** It was fetched for this pager, after the page before it was loaded. */
  readonly isNew: boolean
}

/** Pages with one total that are fetched within this many rounds are of one age. Rounds follow the clock's milliseconds. */
const ONE_AGE = 5000
const PAGES_PUSHED_OFF = 10

const askedIn = ({ round = 0 }: ListEntry): number => round
const sameSince = (entry: ListEntry): number => entry.since ?? askedIn(entry)

/** What a page that now has `ids` keeps of its former entry. */
export function pageHistory(
  { page, size }: PageRequest,
  former: ListEntry,
  ids: readonly ItemId[],
): Pick<ListEntry, 'since' | 'pushedOff'> {
  if (page === undefined) return {}
  if (equal(ids, former.ids)) return { since: former.since ?? former.round, pushedOff: former.pushedOff }
  const kept = new Set(ids)
  const before = [...former.ids, ...(former.pushedOff ?? [])]
  const from = before.findLastIndex((id) => kept.has(id)) + 1
  return { pushedOff: before.slice(from, from + PAGES_PUSHED_OFF * size) }
}

/** Whether the ids that were pushed off a page lead up to an older copy of the page after it. */
export function isBridged(page: ListEntry, next: ListEntry): boolean {
  return askedIn(next) < sameSince(page) && !overlap(page, next)
}

/** The pages' entries, each with the ids that were pushed off it if the page after it is too old to have them. */
export function withPushedOff(pages: readonly LoadedPage[]): ListEntry[] {
  return pages.map(({ entry }, at) => {
    const { ids, pushedOff } = entry!
    const next = pages[at + 1]?.entry
    return pushedOff && next && isBridged(entry!, next) ? { ...entry!, ids: [...ids, ...pushedOff] } : entry!
  })
}

/** The older of each two pages between which an item may lie. `hasDeleted` says that one of their items was deleted here. */
export function pagesToRefetch<P extends LoadedPage>(pages: readonly P[], hasDeleted: boolean): P[] {
  return pages.slice(1).flatMap((next, at) => {
    const page = pages[at]!
    if (!mayLeaveGap(page, next, hasDeleted)) return []
    return askedIn(next.entry!) < askedIn(page.entry!) ? next : page
  })
}

function mayLeaveGap(page: LoadedPage, next: LoadedPage, hasDeleted: boolean): boolean {
  const [first, second] = [page.entry!, next.entry!]
  // Where the storage fails there are no rounds, and only the totals can tell.
  if (first.round === undefined || second.round === undefined) {
    return !overlap(first, second) && (first.total !== second.total || (hasDeleted && next.isNew))
  }
  // Each had its present ids at one same moment.
  const heldTogether = sameSince(first) <= askedIn(second) && sameSince(second) <= askedIn(first)
  if (overlap(first, second)) return false
  // If items left the first page and never reached the second, the list may have shifted there and back.
  if (heldTogether)
    return askedIn(first) < askedIn(second) && sameSince(second) < sameSince(first) && !!first.pushedOff?.length
  if (first.total !== second.total || askedIn(second) < askedIn(first)) return true
  // The two were judged when the second first had its ids.
  if (!next.isNew || second.since !== undefined) return false
  return page.isStored || hasDeleted || first.total === undefined || askedIn(second) - askedIn(first) > ONE_AGE
}

/** Whether the end of a page is the start of the next. Two that are the same show nothing: the server may not page at all. */
function overlap({ ids }: ListEntry, next: ListEntry): boolean {
  return ids.indexOf(next.ids[0]!) > 0 && next.ids.includes(ids.at(-1)!)
}

/** Whether a server that says nothing of its pages has answered two numbers alike, as one does that does not page. */
export function repeats(page: ListEntry | undefined, next: ListEntry | undefined): boolean {
  return next !== undefined && next.next === undefined && next.total === undefined && equal(page?.ids, next.ids)
}
