import { keyId, keyOf } from '../../keys/key-id.js'
import {
  aBoolean,
  aFunction,
  anything,
  aPositiveCount,
  checkOptions,
  invalidOption,
  oneOf,
  type Rule,
} from '../../options/check-options.js'
import type { Fields } from '../entries.js'
import type { PageRequest } from '../remote/remote.js'
import type { PagerOptions } from './pager.js'

export interface PagerSettings {
  readonly first: PageRequest
  readonly strategy: 'append' | 'prepend' | 'replace'
  readonly maxPages: number
  readonly inserts: 'start' | 'end' | 'none'
  readonly matches: (item: Fields) => boolean
  readonly refresh: boolean
}

const aWholeNumber: Rule = ['a whole number, 1 or more', (value) => Number.isInteger(value) && (value as number) > 0]
const aCursor: Rule = [
  'a string, a number or null',
  (value) => value === null || typeof value === 'string' || Number.isFinite(value),
]

export function pagerSettings(options: PagerOptions<Fields> = {}): PagerSettings {
  checkOptions(options, {
    size: aWholeNumber,
    sort: anything,
    filters: anything,
    page: aWholeNumber,
    cursor: aCursor,
    strategy: oneOf('append', 'prepend', 'replace'),
    maxPages: aPositiveCount,
    inserts: oneOf('start', 'end', 'none'),
    matches: aFunction,
    refresh: aBoolean,
  })
  const { size = 20, sort, filters, page, cursor, strategy = 'append', inserts = 'start', refresh = false } = options
  if (page !== undefined && cursor !== undefined) throw invalidOption('Give the option "page" or "cursor", not both.')
  const start = cursor === undefined ? { page: page ?? 1 } : { cursor: cursor ?? undefined }
  // Through the key's encoding, which checks `sort` and `filters`, copies them, and drops what is undefined.
  const first = keyOf(keyId({ size, sort, filters, ...start })) as PageRequest
  const isUnfiltered = [undefined, null, {}, []].some((none) => keyId(none) === keyId(filters))
  const maxPages = strategy === 'replace' ? 1 : (options.maxPages ?? Infinity)
  return { first, strategy, maxPages, inserts, matches: options.matches ?? (() => isUnfiltered), refresh }
}
