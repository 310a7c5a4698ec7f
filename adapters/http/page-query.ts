import { invalidOption, show } from '../../src/check-options.js'
import type { PageRequest } from '../../src/collection/index.js'
import type { buildUrl } from './build-url.js'
import { isRecord } from './json-body.js'
import type { RestParams } from './list-options.js'

type Query = NonNullable<Parameters<typeof buildUrl>[2]>

export function paramNames(given: RestParams = {}): Record<Exclude<keyof RestParams, 'order'>, string> & {
  order: string | false
} {
  const { page = '_page', size = '_limit', cursor = 'cursor', sort = '_sort', order = '_order' } = given
  return { page, size, cursor, sort, order }
}

/** The query that asks for a page. */
export function pageQuery({ page, cursor, size, sort, filters = {} }: PageRequest, params?: RestParams): Query {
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
  const paging = { [names.page]: page, ...(cursor !== undefined && { [names.cursor]: cursor }), [names.size]: size }
  return { ...(filters as Query), ...sortQuery(sort, names.sort, names.order), ...paging }
}

function sortQuery(sort: unknown, sortName: string, orderName: string | false): Query {
  const fields: unknown[] = [sort ?? []].flat()
  if (!fields.every((field): field is string => typeof field === 'string' && /^-?[^,-][^,]*$/.test(field))) {
    throw invalidOption(
      `The option "sort" must be a field like 'title' or '-date', or an array of those, but is ${show(sort)}.`,
    )
  }
  if (fields.length === 0) return {}
  if (orderName === false) return { [sortName]: fields.join(',') }
  return {
    [sortName]: fields.map((field) => field.replace(/^-/, '')).join(','),
    [orderName]: fields.map((field) => (field.startsWith('-') ? 'desc' : 'asc')).join(','),
  }
}
