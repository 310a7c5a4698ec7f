import type { Page } from '../../../src/collection/index.js'
import { isObject } from '../../../src/options/check-options.js'
import { responseError } from '../http-error.js'
import { endpointOf } from '../transport/endpoint.js'
import type { Exchange } from '../transport/exchange.js'
import { dataOf, read } from '../transport/read-resource.js'
import { resolve } from '../transport/redirects.js'
import { arrayOf } from '../transport/standard-schema.js'
import { isLink } from './next-link.js'
import type { Fields, Rest } from './rest-options.js'

/** What a body says lies beside it: a link, a cursor or a page's number. `null` says that nothing does. */
export type Neighbour = URL | Page<unknown>['next']

/** One answer to a request for a list. */
export interface ListPart {
  readonly items: readonly Fields[]
  readonly next: Neighbour
  readonly previous: Neighbour
  readonly total: number | undefined
  readonly answer: Exchange
}

/**
 * A list is never asked for with `If-None-Match`. Its items are stored apart and change apart, so a 304 would not
 * confirm them, and it would hide a page's new total and links, which the tag does not cover.
 */
export async function readPart(rest: Rest, url: string, signal: AbortSignal): Promise<ListPart> {
  const endpoint = await endpointOf(() => url, rest.http, undefined, signal)
  const answer = await read(endpoint, { headers: endpoint.headers })
  const { value: body } = await dataOf(answer, undefined)
  const found = rest.readList ? rest.readList(body, answer.headers) : body
  const page: Record<string, unknown> =
    rest.readList && isObject(found) && !Array.isArray(found) ? found : { items: found }
  if (!Array.isArray(page.items)) {
    throw responseError(answer, 'no array of items was found in the body. Say where it is with the option "readList".')
  }
  const { value: items } = await dataOf({ ...answer, json: page.items }, arrayOf(rest.schema))

  function neighbour(given: unknown): Neighbour {
    // Many APIs end a list with an empty cursor, or with `false`. Sent back, it would ask for the first page.
    if (given === '' || given === false) return null
    return (isLink(given, answer.base) && resolve(given, answer.base)) || (given as Neighbour)
  }
  const total = countOf(page.total) ?? totalIn(answer.headers)
  return { items, next: neighbour(page.next), previous: neighbour(page.previous), total, answer }
}

function totalIn(headers: Headers): number | undefined {
  // A range of items, such as "items 0-9/25" or "0-9/25". One of bytes counts no items.
  const range = /^(?!bytes\b).*\/(\d+)$/i.exec(headers.get('content-range') ?? '')
  return countOf(headers.get('x-total-count')) ?? countOf(range?.[1])
}

function countOf(given: unknown): number | undefined {
  return /^\d+$/.test(String(given)) ? Number(given) : undefined
}
