import { HttpError, responseError } from '../http-error.js'
import { type Exchange, isGone } from '../transport/exchange.js'
import { linksOf } from './link-header.js'
import { type ListPart, readPart } from './list-part.js'
import { withinOrigin } from './next-link.js'
import { paramNames, placeQuery } from './page-query.js'
import type { Fields, Rest } from './rest-options.js'

const MAX_LIST_PAGES = 5000
/** A server that filters after it pages may give a few empty pages in a row. */
const MAX_PAGES_WITH_NOTHING_NEW = 5

/** One reading of a list, from its first page to its last. */
export interface Reading {
  /** By id, in the server's order. */
  readonly items: ReadonlyMap<unknown, Fields>
  readonly pages: number
  /** How many rows the pages had, with those that came twice. */
  readonly rows: number
  /** Each total that the server named on the way. */
  readonly totals: ReadonlySet<number>
  readonly last: Exchange
  /** The 404 of a later page, which a list that shrinks may lose. The reading ends before it. */
  readonly lostPage?: HttpError
}

/** Reads `url` and the pages after it: those that the server links to, or else those that its total or a 206 implies. */
export async function readChain(rest: Rest, url: string, signal: AbortSignal): Promise<Reading> {
  const { idField, maxListPages = MAX_LIST_PAGES } = rest
  const items = new Map<unknown, Fields>()
  const totals = new Set<number>()
  const seen = new Set<string>()
  let [isLinked, size, count, lastWithNews] = [false, 0, 0, 0]

  for (let part = await readPart(rest, url, signal), pages = 1; ; pages++) {
    const { answer, total } = part
    const before = items.size
    // The collection refuses an item without an id, and says why.
    for (const item of part.items) items.set(item?.[idField] ?? Symbol(), item)
    if (items.size > before) lastWithNews = pages
    if (total !== undefined) totals.add(total)
    seen.add(answer.url)
    size ||= part.items.length
    count += part.items.length
    const reading = { items, pages, rows: count, totals, last: answer }

    let next = linkedFrom(rest, part)
    isLinked ||= next !== undefined
    if (!next) {
      const mayGoOn = answer.status === 206 || (pages > 1 && part.items.length >= size)
      const hasMore = total === undefined ? mayGoOn && part.items.length > 0 : count < total
      if (isLinked || !hasMore) return reading
      if (lastWithNews < pages) {
        // A list that has changed is read again. Otherwise the server does not know these parameters.
        if (totals.size > 1) return reading
        throw cutShort(reading)
      }
      next = withQuery(answer.url, placeQuery({ page: pages + 1, offset: count, size }, rest.params))
    }

    if (seen.has(next.href)) throw responseError(answer, 'its next page is one that was read. Fix the server.')
    if (pages - lastWithNews >= MAX_PAGES_WITH_NOTHING_NEW) {
      if (total !== undefined && items.size >= total) return reading
      const problem = `${MAX_PAGES_WITH_NOTHING_NEW} pages in a row had no new item, and it names a next one.`
      throw responseError(answer, `${problem} Check the options "params" and "readList".`)
    }
    if (pages >= maxListPages) {
      throw responseError(answer, `the list has more than ${pages} pages. Use a pager, or raise "maxListPages".`)
    }
    try {
      part = await readPart(rest, next.href, signal)
    } catch (error) {
      if (error instanceof HttpError && isGone(error.status)) return { ...reading, lostPage: error }
      throw error
    }
  }
}

export function cutShort({ items, totals, last }: Reading): HttpError {
  const share = totals.size > 0 ? `${items.size} of its ${Math.min(...totals)}` : items.size
  return responseError(
    last,
    `the list is cut short at ${share} items. Name the server's paging parameters in "params".`,
  )
}

export function foreignLink(answer: Exchange): HttpError {
  return responseError(answer, 'its next page is on another origin, which must not see the headers. Fix the link.')
}

function linkedFrom(rest: Rest, { answer, next = linksOf(answer).get('next') }: ListPart): URL | undefined {
  if (next === undefined || next === null) return undefined
  if (!(next instanceof URL)) return withQuery(answer.url, { [paramNames(rest.params).cursor]: next })
  const own = withinOrigin(next, answer.url)
  if (!own) throw foreignLink(answer)
  return own
}

function withQuery(url: string, query: Record<string, string | number | undefined>): URL {
  const changed = new URL(url)
  for (const [name, value] of Object.entries(query)) changed.searchParams.set(name, String(value))
  return changed
}
