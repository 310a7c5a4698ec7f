import { aFunction, aLimit, aName, checkOption, checkOptions, oneOf, optionsOf } from '../../src/check-options.js'
import type { IdOf } from '../../src/collection/index.js'
import { type HttpHeaders, type HttpOptions, httpRules, type HttpTarget } from './endpoint.js'
import type { HttpUpdaterOptions } from './http-updater.js'
import { type ListOptions, listRules } from './list-options.js'
import type { SseOptions } from './sse-fetcher.js'

/** Where the server sends events. Each event holds the whole item or list, and `null` says that an item is gone. */
export interface RestLive<Id> extends Pick<SseOptions<never, never>, 'idleTimeout' | 'maxEventSize'> {
  one?: HttpTarget<Id> | undefined
  many?: HttpTarget<Id[]> | undefined
  all?: string | URL | HttpTarget<undefined> | undefined
  /** The type of the events that hold values. Default `'message'`. */
  event?: string | undefined
}

export interface RestOptions<T, F extends string = 'id'>
  extends Pick<HttpOptions<never, T>, 'schema' | 'fetch'>, ListOptions {
  /** Headers for every request. A function is called for each attempt, so it can give a renewed token. */
  headers?: HttpHeaders | (() => HttpHeaders | PromiseLike<HttpHeaders>) | undefined
  /** The same as the collection's. Default `'id'`. */
  idField?: F | undefined
  /** How an update is sent. The body is always the whole item. Default `'PUT'`. */
  method?: 'PUT' | 'PATCH' | undefined
  /** The tag for `If-Match` of an item that came in a list, and so without an `ETag` of its own. */
  etagOf?: ((item: NoInfer<T>) => string | undefined) | undefined
  /** Overrides what an answer means for a write. `key` is the id, which an insert may lack. */
  classify?: HttpUpdaterOptions<IdOf<NoInfer<T>, NoInfer<F>> | undefined, unknown>['classify']
  live?: RestLive<IdOf<NoInfer<T>, NoInfer<F>>> | undefined
}

export type Fields = Record<string, unknown>

/** The options as the parts of `restRemote` see them. */
export interface Rest extends RestOptions<Fields, string> {
  readonly baseUrl: string
  readonly idField: string
  /** The options that every request shares. */
  readonly http: HttpOptions<unknown, Fields>
}

export function restOf(baseUrl: string | URL, options: RestOptions<Fields, string>): Rest {
  const isUrl = (value: unknown): boolean => value instanceof URL || (typeof value === 'string' && value !== '')
  checkOption('baseUrl', baseUrl, ["the list's URL, such as '/api/posts'", isUrl])
  checkOptions(options, {
    ...httpRules,
    idField: aName,
    method: oneOf('PUT', 'PATCH'),
    ...listRules(),
    etagOf: aFunction,
    classify: aFunction,
    live: optionsOf({
      one: aFunction,
      many: aFunction,
      all: ['a URL, or a function that gives one', (value) => isUrl(value) || typeof value === 'function'],
      event: aName,
      idleTimeout: aLimit,
      maxEventSize: aLimit,
    }),
  })
  const { schema, headers, fetch, idField = 'id' } = options
  const http = { schema, fetch, headers: typeof headers === 'function' ? () => headers() : headers }
  return { ...options, baseUrl: String(baseUrl), idField, http }
}
