import { isObject } from '../../src/check-options.js'
import type { Page, PageRequest } from '../../src/collection/index.js'
import { buildUrl, type UrlPart } from './build-url.js'
import { endpointOf } from './endpoint.js'
import type { Exchange } from './exchange.js'
import { responseError } from './http-error.js'
import { linksOf } from './link-header.js'
import { pageQuery, paramNames } from './page-query.js'
import { dataOf, read } from './read-resource.js'
import type { Fields, Rest } from './rest-options.js'
import { arrayOf } from './standard-schema.js'

/** The length that every server is asked to support (RFC 9110, 4.1). */
const LONGEST_URL = 8000

/**
 * A list is never asked for with `If-None-Match`. Its items are stored apart and change apart, so a 304 would not
 * confirm them, and it would hide a page's new total and links, which the tag does not cover.
 */
async function readList(rest: Rest, url: string, signal: AbortSignal): Promise<[Page<Fields>, Exchange]> {
  const endpoint = await endpointOf(() => url, rest.http, undefined, signal)
  const answer = await read(endpoint, { headers: endpoint.headers })
  const { value: body } = await dataOf(answer, undefined)
  const found = rest.readList ? rest.readList(body, answer.headers) : body
  const page = rest.readList && isObject(found) && !Array.isArray(found) ? found : { items: found }
  if (!Array.isArray(page.items)) {
    throw responseError(answer, 'no array of items was found in the body. Say where it is with the option "readList".')
  }
  const { value: items } = await dataOf({ ...answer, json: page.items }, arrayOf(rest.schema))
  // Many APIs end a list with an empty cursor. Sent back, it would ask for the first page.
  const cursor = (given: unknown) => (given === '' ? null : given) as Page<Fields>['next']
  return [{ ...page, items, next: cursor(page.next), previous: cursor(page.previous) }, answer]
}

/** Every item at `url`. The collection drops what a whole list lacks, so a list that comes in pages is read to its end. */
export async function readAll(rest: Rest, url: string, signal: AbortSignal): Promise<Fields[]> {
  const pages: (readonly Fields[])[] = []
  const seen = new Set<string>()
  for (let address: string | undefined = url; address !== undefined;) {
    const [page, answer] = await readList(rest, address, signal)
    pages.push(page.items)
    seen.add(answer.url)
    const next = page.next === undefined ? linksOf(answer).get('next') : following(rest, answer.url, page.next)
    if (next && next.origin !== new URL(answer.url).origin) {
      throw responseError(answer, 'its next page is on another origin, which must not see the headers. Fix the link.')
    }
    if (next && seen.has(next.href)) throw responseError(answer, 'its next page is one that was read. Fix the server.')
    address = next?.href
  }
  return pages.flat()
}

/** The items with these ids, in as few requests as URLs of a safe length allow. */
export async function readMany(rest: Rest, name: string, ids: UrlPart[], signal: AbortSignal): Promise<Fields[]> {
  if (ids.length === 0) return []
  const url = buildUrl(rest.baseUrl, [], { [name]: ids })
  if (url.length <= LONGEST_URL || ids.length === 1) return readAll(rest, url, signal)
  const middle = Math.ceil(ids.length / 2)
  const halves = [ids.slice(0, middle), ids.slice(middle)]
  return (await Promise.all(halves.map((half) => readMany(rest, name, half, signal)))).flat()
}

function following(rest: Rest, url: string, cursor: string | number | null): URL | undefined {
  if (cursor === null) return undefined
  const next = new URL(url)
  next.searchParams.set(paramNames(rest.params).cursor, String(cursor))
  return next
}

export async function readPage(rest: Rest, request: PageRequest, signal: AbortSignal): Promise<Page<Fields>> {
  const [page, answer] = await readList(rest, buildUrl(rest.baseUrl, [], pageQuery(request, rest.params)), signal)
  const links = linksOf(answer)
  const hasPagingLinks = ['first', 'prev', 'next', 'last'].some((relation) => links.has(relation))
  const names = paramNames(rest.params)

  /** Only the number or cursor is taken from a link, so a stored page holds no address. */
  function beside(relation: 'next' | 'prev'): string | number | null | undefined {
    const link = links.get(relation)
    // Many servers link forward only, and a numbered page has a page before it all the same.
    if (!link) return hasPagingLinks && relation === 'next' ? null : undefined
    if (request.page !== undefined) return request.page + (relation === 'next' ? 1 : -1)
    const cursor = link.searchParams.get(names.cursor)
    if (cursor !== null || relation === 'prev') return cursor
    throw responseError(answer, `its next link has no "${names.cursor}". Name the parameter in "params.cursor".`)
  }

  const count = answer.headers.get('x-total-count') ?? ''
  const { items, next = beside('next'), previous = beside('prev') } = page
  return { items, next, previous, total: page.total ?? (/^\d+$/.test(count) ? Number(count) : undefined) }
}
