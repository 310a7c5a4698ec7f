import type { Page, PageRequest } from '../../../src/collection/index.js'
import { invalidOption } from '../../../src/options/check-options.js'
import { buildUrl } from '../build-url.js'
import { linksOf } from './link-header.js'
import { foreignLink } from './list-chain.js'
import { type ListPart, type Neighbour, readPart } from './list-part.js'
import { cursorOfLink, isLink, linkOfCursor, withinOrigin } from './next-link.js'
import { pageQuery, paramNames } from './page-query.js'
import type { Fields, Rest } from './rest-options.js'

const MAX_NEW_STARTS = 2

export async function readPage(rest: Rest, request: PageRequest, signal: AbortSignal): Promise<Page<Fields>> {
  const { page } = request
  const part = await readFilled(rest, request, signal)
  const { items, total, answer } = part
  const names = paramNames(rest.params)
  const sent = new URL(answer.url).searchParams
  const links = linksOf(answer)
  const hasPagingLinks = ['first', 'prev', 'next', 'last'].some((relation) => links.has(relation))
  // Many servers link forward only, and a numbered page has a page before it all the same.
  const { next = links.get('next') ?? (hasPagingLinks ? null : undefined), previous = links.get('prev') } = part

  /** The link's cursor if that is all that it adds to the request, or else the link itself. */
  function cursorIn(link: URL): string | undefined {
    const list = listUrl(rest)
    const own = withinOrigin(link, list)
    const cursor = link.searchParams.get(names.cursor)
    const addsMore = [...link.searchParams.keys()].some((name) => name !== names.cursor && !sent.has(name))
    if (cursor !== null && !(own && addsMore) && !isLink(cursor, list)) return cursor
    return own && cursorOfLink(own, list)
  }

  if (page === undefined) {
    const cursorOf = (given: Neighbour) => (given instanceof URL ? (cursorIn(given) ?? null) : given)
    if (next instanceof URL && cursorOf(next) === null) throw foreignLink(answer)
    return { items, total, next: cursorOf(next), previous: cursorOf(previous) }
  }
  const numberOf = (given: Neighbour, step: number) => (given instanceof URL ? page + step : given)
  // A server that pages by other parameters drops or echoes ours, and would answer each number with its first page.
  const place = names.offset ?? names.page
  const isOtherwise = next instanceof URL && [null, sent.get(place)].includes(next.searchParams.get(place))
  const nextCursor = isOtherwise ? cursorIn(next) : undefined
  return { items, total, next: numberOf(next, 1), previous: numberOf(previous, -1), ...(nextCursor && { nextCursor }) }
}

/** The next page's offset follows from the size that was asked for, so what a server's cap leaves out is fetched too. */
async function readFilled(rest: Rest, request: PageRequest, signal: AbortSignal, starts = 0): Promise<ListPart> {
  const { page, size } = request
  const first = await readPart(rest, addressOf(rest, request), signal)
  if (page === undefined || rest.params?.offset === undefined) return first
  const items = [...first.items]
  const wanted = Math.min(size, (first.total ?? (first.next ? Infinity : 0)) - (page - 1) * size)
  let part = first
  while (items.length < wanted && part.items.length > 0 && part.next !== null) {
    part = await readPart(rest, addressOf(rest, request, items.length), signal)
    if (part.total !== first.total && starts < MAX_NEW_STARTS) return readFilled(rest, request, signal, starts + 1)
    items.push(...part.items)
  }
  return { ...part, items, previous: first.previous }
}

function addressOf(rest: Rest, request: PageRequest, skipped = 0): string {
  const { cursor } = request
  if (cursor === undefined || !isLink(cursor, listUrl(rest))) {
    return buildUrl(rest.baseUrl, [], pageQuery(request, rest.params, skipped))
  }
  const link = withinOrigin(linkOfCursor(cursor, listUrl(rest)), listUrl(rest))
  if (!link) throw invalidOption('The option "cursor" is a link to another origin, which must not see the headers.')
  return link.href
}

/** In a browser `baseUrl` may be relative. */
function listUrl({ baseUrl }: Rest): string {
  return new Request(baseUrl).url
}
