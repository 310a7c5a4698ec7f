import type { IdOf } from '../../../src/collection/index.js'
import {
  aFunction,
  aLimit,
  aName,
  checkOption,
  checkOptions,
  oneOf,
  optionsOf,
} from '../../../src/options/check-options.js'
import { buildUrl, type UrlPart } from '../build-url.js'
import type { SseOptions } from '../events/sse-fetcher.js'
import { type HttpHeaders, type HttpOptions, type HttpTarget, isUrl, resourceRules } from '../transport/endpoint.js'
import type { Fields } from '../transport/json-body.js'
import type { HttpUpdaterOptions } from '../writes/updater-types.js'
import { checkMethod, type EditOptions, editRules } from '../writes/write-options.js'
import { type ListOptions, listRules } from './list-options.js'

/** Where the server sends events. Each event holds the whole item or list, and `null` says that an item is gone. */
export interface RestLive<Id> extends Pick<SseOptions<never, never>, 'idleTimeout' | 'maxEventSize'> {
  one?: HttpTarget<Id> | undefined
  many?: HttpTarget<Id[]> | undefined
  all?: string | URL | HttpTarget<undefined> | undefined
  /** The type of the events that hold values. Default `'message'`. */
  event?: string | undefined
}

export interface RestOptions<T, F extends string = 'id'>
  extends Omit<HttpOptions<never, T>, 'headers'>, ListOptions, EditOptions {
  /** Headers for every request. A function is called for each attempt, so it can give a renewed token. */
  headers?: HttpHeaders | (() => HttpHeaders | PromiseLike<HttpHeaders>) | undefined
  /** The same as the collection's. Default `'id'`. */
  idField?: F | undefined
  /** An item's URL. Default: the id as one more segment of the list's path. */
  itemUrl?: ((listUrl: string, id: UrlPart) => string) | undefined
  /** Finds the item in a body. By default that is the body, or the one member of it that is plainly the item. */
  readItem?: ((body: unknown) => unknown) | undefined
  /** Puts the fields of an insert or an update in the envelope that the server wants. */
  writeItem?: ((fields: Record<string, unknown>) => unknown) | undefined
  /** A URL that answers while the API is there, to tell its 404 pages from a gateway's. Default: the list's. */
  probe?: string | URL | false | undefined
  /** How an update is sent. Default `'PUT'`, or for changes `'PATCH'`. */
  method?: 'PUT' | 'PATCH' | undefined
  /** The tag for `If-Match` of an item that came in a list, and so without an `ETag` of its own. */
  etagOf?: ((item: NoInfer<T>) => string | undefined) | undefined
  /** Overrides what an answer means for a write. `key` is the id, which an insert may lack. */
  classify?: HttpUpdaterOptions<IdOf<NoInfer<T>, NoInfer<F>> | undefined, unknown>['classify']
  live?: RestLive<IdOf<NoInfer<T>, NoInfer<F>>> | undefined
}

export type { Fields }

/** The options as the parts of `restRemote` see them. */
export interface Rest extends RestOptions<Fields, string> {
  readonly baseUrl: string
  readonly idField: string
  /** The options that every request shares. */
  readonly http: HttpOptions<unknown, Fields>
  readonly probe: string | URL | false
  readonly urlOf: (id: UrlPart) => string
}

export function restOf(baseUrl: string | URL, options: RestOptions<Fields, string>): Rest {
  checkOption('baseUrl', baseUrl, ["the list's URL, such as '/api/posts'", isUrl])
  checkOptions(options, {
    ...resourceRules,
    ...editRules,
    itemUrl: aFunction,
    readItem: aFunction,
    writeItem: aFunction,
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
  checkMethod(options)
  const { schema, headers, fetch, maxBodySize, maxDepth, idField = 'id', probe = baseUrl, itemUrl } = options
  const http = {
    schema,
    fetch,
    maxBodySize,
    maxDepth,
    headers: typeof headers === 'function' ? () => headers() : headers,
  }
  const listUrl = String(baseUrl)
  const urlOf = (id: UrlPart): string => (itemUrl ? itemUrl(listUrl, id) : buildUrl(listUrl, [id]))
  return { ...options, baseUrl: listUrl, idField, http, probe, urlOf }
}
