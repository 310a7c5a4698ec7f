import { StoreError } from '../../src/index.js'
import { checkOption, invalidOption, show } from '../../src/options/check-options.js'

/** A path segment or a query value. A date is written in ISO 8601. */
export type UrlPart = string | number | bigint | boolean | Date

/**
 * Appends path segments and a query to `base`, escaping each, so that no key can reach another resource.
 * A query value of `undefined` or `null` is left out, and an array repeats its name.
 *
 * @example
 * buildUrl('/api', ['files', 'a/b'], { tag: ['x', 'y'] }) // '/api/files/a%2Fb?tag=x&tag=y'
 */
export function buildUrl(
  base: string | URL,
  path: readonly UrlPart[],
  query: Readonly<Record<string, UrlPart | readonly UrlPart[] | null | undefined>> = {},
): string {
  checkOption('base', base, ['a string or a URL', () => typeof base === 'string' || base instanceof URL])
  checkOption('path', path, ["an array like ['posts', id]", Array.isArray])
  // A Map or URLSearchParams has no entries of its own, and would silently give an empty query.
  if (Object.prototype.toString.call(query) !== '[object Object]') {
    throw invalidOption(`The option "query" must be an object like { page: 1 }, but is ${show(query)}.`)
  }
  const [, root = '', baseQuery] = /^([^?#]*)(?:\?([^#]*))?/.exec(String(base)) ?? []
  const segments = Array.from(path, segmentOf)
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values ?? []]
      .flat()
      .map((value) => `${escape(name, 'A query name')}=${escape(value, `The query value "${name}"`)}`),
  )
  const search = (baseQuery ? [baseQuery, ...pairs] : pairs).join('&')
  const location = segments.length > 0 ? [root.replace(/\/$/, ''), ...segments].join('/') : root
  return search ? `${location}?${search}` : location
}

function segmentOf(part: unknown, index: number): string {
  const name = `Path part ${index + 1}`
  const segment = escape(part, name)
  // Escaping cannot save these: a URL parser reads %2E as a dot too.
  if (segment === '' || segment === '.' || segment === '..') {
    throw new StoreError(
      'INVALID_KEY',
      `${name} of the URL is ${show(part)}, which would address another resource. Use another key, or put it in the query.`,
    )
  }
  return segment
}

function escape(part: unknown, name: string): string {
  const text = textOf(part)
  if (text === undefined) {
    throw new StoreError(
      'INVALID_KEY',
      `${name} of the URL is ${show(part)}. Give well-formed text, a finite number, a bigint, a boolean or a valid date.`,
    )
  }
  return encodeURIComponent(text)
}

function textOf(part: unknown): string | undefined {
  if (typeof part === 'string') return /\p{Surrogate}/u.test(part) ? undefined : part
  if (typeof part === 'number') return Number.isFinite(part) ? String(part) : undefined
  if (typeof part === 'bigint' || typeof part === 'boolean') return String(part)
  return part instanceof Date && !Number.isNaN(part.getTime()) ? part.toISOString() : undefined
}
