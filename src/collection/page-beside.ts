import type { ListEntry } from './entries.js'
import type { PageRequest } from './remote.js'

export type Side = 'next' | 'previous'

/** The request for the page beside this one, if there is one. */
export function beside(
  { entry, request }: { entry: ListEntry | undefined; request: PageRequest },
  side: Side,
): PageRequest | undefined {
  if (!entry) return undefined
  const { page, cursor: _, ...rest } = request
  const given = entry[side]
  // Servers also end a list with an empty cursor, or with `false`.
  if (!given && given !== undefined && given !== 0) return undefined
  if (page === undefined) return given === undefined ? undefined : { ...rest, cursor: given }
  if (given !== undefined && /^\d+$/.test(String(given))) return { ...rest, page: Number(given) }
  if (side === 'previous') return page > 1 ? { ...rest, page: page - 1 } : undefined
  // With no word from the server, a short page is the last.
  const { ids, total } = entry
  const hasMore = total === undefined ? ids.length >= request.size : ids.length > 0 && page * request.size < total
  return given !== undefined || hasMore ? { ...rest, page: page + 1 } : undefined
}
