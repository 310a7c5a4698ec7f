import type { ListEntry } from '../entries.js'
import type { PageRequest } from '../remote/remote.js'

export type Side = 'next' | 'previous'

type Loaded = { readonly entry: ListEntry | undefined; readonly request: PageRequest }

/** How many items a page shows the server to put in one, which may be fewer than were asked for. The last page shows nothing. */
export function sizeShownBy({ entry, request: { page, size } }: Loaded): number {
  const count = entry?.ids.length ?? 0
  return page === undefined || (count < size && (page - 1) * size + count === entry?.total) ? 0 : count
}

/** The request for the page beside this one, if there is one. `servedSize` is the server's page size, or 0 if unknown. */
export function adjacentPage(loaded: Loaded, side: Side, servedSize = sizeShownBy(loaded)): PageRequest | undefined {
  const { entry, request } = loaded
  if (!entry) return undefined
  const { page, cursor: _, ...rest } = request
  if (side === 'next' && entry.nextCursor !== undefined) return { ...rest, cursor: entry.nextCursor }
  const given = entry[side]
  // Servers also end a list with an empty cursor, or with `false`.
  if (!given && given !== undefined && given !== 0) return undefined
  if (page === undefined) return given === undefined ? undefined : { ...rest, cursor: given }
  if (given !== undefined && /^\d+$/.test(String(given))) return { ...rest, page: Number(given) }
  if (side === 'previous') return page > 1 ? { ...rest, page: page - 1 } : undefined
  // With no word from the server, a short page is the last.
  const { ids, total } = entry
  const size = servedSize || request.size
  const hasMore = total === undefined ? ids.length >= request.size : ids.length > 0 && page * size < total
  return given !== undefined || hasMore ? { ...rest, page: page + 1 } : undefined
}
