import type { ListContext, PageRequest, Remote } from '../../../src/collection/index.js'
import { type FetcherContext, StoreError, type UpdaterContext } from '../../../src/index.js'
import type { UrlPart } from '../build-url.js'
import { sseFetcher } from '../events/sse-fetcher.js'
import { httpFetcher } from '../http-fetcher.js'
import { isGone } from '../transport/exchange.js'
import { arrayOf, orNull } from '../transport/standard-schema.js'
import { createUpdater } from '../writes/create-updater.js'
import { restInsert } from './rest-insert.js'
import { itemSchema } from './rest-item.js'
import { readAll, readMany } from './rest-lists.js'
import { type Fields, type Rest, restOf, type RestOptions } from './rest-options.js'
import { readPage } from './rest-pages.js'

type Aborting = { signal: AbortSignal }

/**
 * A collection's whole `remote` for the usual REST layout: GET and POST on the list, and GET, PUT and DELETE on
 * `list/id`.
 *
 * @example
 * const posts = createCollection({ name: 'posts', storage, remote: restRemote('/api/posts', { schema: Post }) })
 */
export function restRemote<T = { id: string | number; [field: string]: unknown }, const F extends string = 'id'>(
  baseUrl: string | URL,
  options: RestOptions<T, F> = {},
): Remote<NoInfer<T>, NoInfer<F>> {
  const rest = restOf(baseUrl, options as unknown as RestOptions<Fields, string>)
  return { ...readForms(rest), ...writeForms(rest), ...liveForms(rest) } as Remote<T, F>
}

function readForms(rest: Rest): object {
  const { baseUrl, findMany } = rest
  const name = typeof findMany === 'string' ? findMany : rest.idField
  return {
    findOne: (id: UrlPart, context: FetcherContext) =>
      httpFetcher(rest.urlOf, { ...rest.http, probe: rest.probe, schema: itemSchema(rest, id) })(id, context),
    findAll: ({ signal, knownIds }: ListContext) => readAll(rest, baseUrl, signal, knownIds),
    findPage: (request: PageRequest, { signal }: Aborting) => readPage(rest, request, signal),
    ...(findMany && {
      findMany: (ids: UrlPart[], { signal }: Aborting) => readMany(rest, name, ids, signal),
    }),
  }
}

function writeForms(rest: Rest): object {
  const updater = createUpdater((id: UrlPart) => rest.urlOf(checkExact(id)), {
    ...rest,
    ...rest.http,
    isReadable: true,
    // An edit of an item that someone deleted is a conflict. A plain refusal would bring the old item back.
    usualVerdict: ({ method, status }, verdict) => (method !== 'DELETE' && isGone(status) ? 'conflict' : verdict),
  })
  return {
    insertOne: restInsert(rest),
    updateOne: async (item: Fields, context: UpdaterContext<Fields>) => {
      const id = item[rest.idField] as UrlPart
      return updater.adopt(await updater.post(id, item, context), id)
    },
    deleteOne: (id: UrlPart, context: UpdaterContext<Fields>) => updater.remove(id, context),
  }
}

/** `JSON.parse` rounds a whole number above 2^53, and a write under the rounded id would change another item. */
function checkExact(id: UrlPart): UrlPart {
  if (!Number.isInteger(id) || Number.isSafeInteger(id)) return id
  throw new StoreError(
    'INVALID_KEY',
    `The id ${id as number} is too large for a number to hold exactly, so it may be another item's. Have the server send such ids as strings.`,
  )
}

function liveForms({ live: { one, many, all, ...stream } = {}, http, schema }: Rest): object {
  const lists = { ...http, ...stream, schema: arrayOf(schema) }
  const followAll = all && sseFetcher(typeof all === 'function' ? all : () => all, lists)
  return {
    ...(one && { observeOne: sseFetcher(one, { ...http, ...stream, schema: orNull(schema) }) }),
    ...(many && { observeMany: sseFetcher(many, lists) }),
    ...(followAll && { observeAll: (context: Aborting) => followAll(undefined, context) }),
  }
}
