import type { PageRequest } from '../../../src/collection/index.js'
import { invalidOption, show } from '../../../src/options/check-options.js'
import type { buildUrl } from '../build-url.js'
import { isRecord } from '../transport/json-body.js'
import type { RestParams } from './list-options.js'

type Query = NonNullable<Parameters<typeof buildUrl>[2]>

type Names = Record<'page' | 'size' | 'cursor', string> & {
  offset: string | undefined
  sort: NonNullable<RestParams['sort']>
  order: string | false
}

export function paramNames(given: RestParams = {}): Names {
  const { page = '_page', offset, size = '_limit', cursor = 'cursor', sort = '_sort', order = '_order' } = given
  return { page, offset, size, cursor, sort, order }
}

/** The part of a query that says where a numbered page lies: by its offset, if the server takes one, or by its number. */
export function placeQuery(
  place: Record<'page' | 'offset' | 'size', number>,
  params?: RestParams,
): Record<string, number> {
  const names = paramNames(params)
  return { [names.offset ?? names.page]: names.offset ? place.offset : place.page, [names.size]: place.size }
}

/** The query that asks for a page, or for what follows its first `skipped` items. */
export function pageQuery(
  { page, cursor, size, sort, filters = {} }: PageRequest,
  params: RestParams | undefined,
  skipped: number,
): Query {
  const names = paramNames(params)
  if (!isRecord(filters)) {
    throw invalidOption(`The option "filters" must be an object like { done: true }, but is ${show(filters)}.`)
  }
  for (const [name, value] of Object.entries(filters)) {
    if (Object.values(names).includes(name)) {
      throw invalidOption(`The filter "${name}" has the name of a paging parameter. Rename it, or see "params".`)
    }
    // Left out of the query, either would ask for every item.
    if (value === null || (Array.isArray(value) && value.length === 0)) {
      throw invalidOption(`The filter "${name}" is empty, which a query cannot say. Use undefined to leave it out.`)
    }
  }
  const paging = {
    ...(cursor !== undefined && { [names.cursor]: cursor }),
    ...(page === undefined
      ? { [names.size]: size }
      : placeQuery({ page, offset: (page - 1) * size + skipped, size: size - skipped }, params)),
  }
  return { ...(filters as Query), ...sortQuery(sort, names.sort, names.order), ...paging }
}

function sortQuery(sort: unknown, sortName: Names['sort'], orderName: string | false): Query {
  const fields: unknown[] = [sort ?? []].flat()
  if (!fields.every((field): field is string => typeof field === 'string' && /^-?[^,-][^,]*$/.test(field))) {
    throw invalidOption(
      `The option "sort" must be a field like 'title' or '-date', or an array of those, but is ${show(sort)}.`,
    )
  }
  if (fields.length === 0) return {}
  if (typeof sortName === 'function') return sortName(fields)
  if (orderName === false) return { [sortName]: fields.join(',') }
  return {
    [sortName]: fields.map((field) => field.replace(/^-/, '')).join(','),
    [orderName]: fields.map((field) => (field.startsWith('-') ? 'desc' : 'asc')).join(','),
  }
}
