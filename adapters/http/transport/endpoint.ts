import {
  aFunction,
  aPositiveCount,
  invalidOption,
  isObject,
  type Rule,
  show,
} from '../../../src/options/check-options.js'
import { isStandardSchema, type StandardSchema } from './standard-schema.js'

/** Where a key lives. It is called for each attempt. */
export type HttpTarget<K> = (key: K) => string | URL | Request | PromiseLike<string | URL | Request>

/** Request headers. One whose value is `undefined` is left out. */
export type HttpHeaders = Headers | Readonly<Record<string, string | undefined>>

export interface HttpOptions<K, V> {
  /** A Standard Schema (Zod, Valibot, ArkType) that checks and types what the server sends. */
  schema?: StandardSchema<V> | undefined
  /** Headers for every request. A function is called for each attempt, so it can give a renewed token. */
  headers?: HttpHeaders | ((key: K) => HttpHeaders | PromiseLike<HttpHeaders>) | undefined
  /** Sends the requests. Default: the global `fetch`, as it is at each call. */
  fetch?: ((request: Request, init: { signal: AbortSignal }) => Promise<Response>) | undefined
  /** The most bytes in a response's body. Default 128 MiB. */
  maxBodySize?: number | undefined
  /** How deeply the JSON in a response may be nested. Default 256. */
  maxDepth?: number | undefined
}

export interface HttpResourceOptions<K, V> extends HttpOptions<K, V> {
  /** A URL that answers while the API is there. With it, a gateway's 404 page is not taken for the API's own. */
  probe?: string | URL | HttpTarget<K> | false | undefined
}

export const httpRules: Record<string, Rule> = {
  schema: ['a Standard Schema, such as a Zod or Valibot schema', isStandardSchema],
  // This throws its own error, because the usual one would quote the value.
  headers: ['headers', (headers) => typeof headers === 'function' || (checkHeaders(headers), true)],
  fetch: aFunction,
  maxBodySize: aPositiveCount,
  maxDepth: aPositiveCount,
}

export const isUrl = (value: unknown): boolean => value instanceof URL || (typeof value === 'string' && value !== '')

export const resourceRules: Record<string, Rule> = {
  ...httpRules,
  probe: [
    'a URL, a function that gives one, or false',
    (value) => isUrl(value) || typeof value === 'function' || value === false,
  ],
}

export const aTarget: Rule = ['a function from a key to a URL or a Request', aFunction[1]]

/** One attempt's address, headers and signal. It holds credentials, so no part of it goes into an error. */
export interface Endpoint extends Pick<HttpOptions<never, unknown>, 'fetch' | 'maxBodySize' | 'maxDepth'> {
  request: Request
  headers: Headers
  signal: AbortSignal
  hasAppHeaders: boolean
  probe: (() => Promise<string>) | undefined
}

export async function endpointOf<K>(
  target: HttpTarget<K>,
  options: HttpResourceOptions<K, unknown>,
  key: K,
  signal: AbortSignal,
  accept = 'application/json',
): Promise<Endpoint> {
  const address = await target(key)
  const request = requestOf(address)
  const headers = new Headers(request.headers)
  const own = typeof options.headers === 'function' ? await options.headers(key) : (options.headers ?? {})
  checkHeaders(own).forEach((value, name) => headers.set(name, value))
  const hasAppHeaders = [...headers].length > 0
  const { fetch, maxBodySize, maxDepth, probe } = options
  if (!headers.has('accept')) headers.set('accept', accept)
  return {
    request,
    headers,
    signal: address === request ? AbortSignal.any([signal, request.signal]) : signal,
    hasAppHeaders,
    fetch,
    maxBodySize,
    maxDepth,
    probe: probe ? async () => requestOf(typeof probe === 'function' ? await probe(key) : probe).url : undefined,
  }
}

// The platform's errors quote the URL or header that they refuse, so they are not passed on, even as a cause.

function requestOf(address: unknown): Request {
  if (address instanceof Request) return address
  if (address === '' || (typeof address !== 'string' && !(address instanceof URL))) {
    throw invalidOption(`The URL function must return a URL or a Request, but returned ${show(address)}.`)
  }
  try {
    return new Request(address)
  } catch {
    throw invalidOption(
      'This is a URL that fetch cannot use. Outside a browser it must be absolute, and a user name or password goes in an Authorization header.',
    )
  }
}

function checkHeaders(given: unknown): Headers {
  if (given instanceof Headers) return given
  if (!isObject(given) || Symbol.iterator in given) {
    throw invalidOption('The option "headers" must be a Headers, an object of strings, or a function that returns one.')
  }
  const headers = new Headers()
  for (const [name, value] of Object.entries(given)) {
    if (value !== undefined && !(typeof value === 'string' && trySet(headers, name, value))) {
      const which = /^[\w-]+$/.test(name) ? `"${name}"` : 'a name'
      throw invalidOption(
        `The option "headers" has ${which} that is not valid. Give a string of Latin-1 text on one line.`,
      )
    }
  }
  return headers
}

function trySet(headers: Headers, name: string, value: string): boolean {
  try {
    headers.set(name, value)
    return true
  } catch {
    return false
  }
}
