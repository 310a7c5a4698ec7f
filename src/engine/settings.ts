import { LRU, POLICY_RULES } from '../cache/lru.js'
import {
  aCount,
  aFunction,
  aLimit,
  aName,
  anAmount,
  checkOptions,
  invalidOption,
  isObject,
  oneOf,
  optionsOf,
  type Rule,
  withMethods,
} from '../options/check-options.js'
import type { Fetcher, FetcherObject } from '../store/fetcher.js'
import type { StoreOptions } from '../store/store-options.js'
import { aClock } from '../time/clock.js'

/** A store's options as the engine sees them, with the user's types left at the door. */
export type Settings = StoreOptions<unknown, unknown, unknown, unknown>

export const aStorage: Rule = /* @__PURE__ */ withMethods([
  'get',
  'set',
  'delete',
  'move',
  'list',
  'clear',
  'watch',
  'lock',
])
export const aVersion: Rule = [
  'a whole number, 0 or more',
  (value) => Number.isInteger(value) && (value as number) >= 0,
]

export function storeRules(): Record<string, Rule> {
  const [, isPolicy] = optionsOf(POLICY_RULES)
  return {
    fetcher: ['a function or { fetch }', (value) => fetcherChain(value as Fetcher<unknown, unknown>).length > 0],
    name: aName,
    storage: aStorage,
    sourceOfTruth: withMethods(['read', 'write'], ['delete', 'deleteAll', 'watch', 'updatedAt']),
    converter: optionsOf({ fromNetworkToLocal: aFunction, fromLocalToOutput: aFunction, fromOutputToLocal: aFunction }),
    validator: aFunction,
    maxAge: anAmount,
    onStale: oneOf('refresh-on-stale', 'network-before-stale'),
    memory: [
      'a memory policy, a cache from createCache, or false',
      (value, path) =>
        value === false || (isObject(value) && !(value instanceof Map) && (LRU in value || isPolicy(value, path))),
    ],
    retry: optionsOf({ retries: aCount, baseDelay: anAmount, maxDelay: anAmount }),
    fetchTimeout: aLimit,
    dedupeWindow: anAmount,
    version: aVersion,
    migrate: aFunction,
    onError: aFunction,
    inspect: [
      'a function or an observer',
      (value) => typeof value === 'function' || (isObject(value) && 'next' in value),
    ],
    clock: aClock,
  }
}

/** Checks the options, and copies them so that a later change to the object changes nothing. */
export function settingsOf(options: unknown, moreRules?: Record<string, Rule>, moreRequired: string[] = []): Settings {
  checkOptions(options, { ...storeRules(), ...moreRules }, ['fetcher', ...moreRequired])
  const settings = { ...(options as Settings) }
  if (settings.storage && !settings.name) {
    throw invalidOption('The option "name" is required with "storage": the store keeps its records under it.')
  }
  return settings
}

/** A fetcher and its fallbacks, in the order that they are tried. */
export function fetcherChain(first: Fetcher<unknown, unknown>): FetcherObject<unknown, unknown>[] {
  const chain: FetcherObject<unknown, unknown>[] = []
  const aFetcher: Rule = ['a function or { fetch }', (value) => typeof value === 'function' || isObject(value)]
  let path = 'fetcher.'
  for (let next: unknown = first; aFetcher[1](next, path); path += 'fallback.') {
    const link = (typeof next === 'function' ? { fetch: next } : next) as FetcherObject<unknown, unknown>
    if (chain.includes(link)) throw invalidOption(`The option "${path.slice(0, -1)}" leads back to an earlier fetcher.`)
    checkOptions(link, { name: aName, fetch: aFunction, fallback: aFetcher }, ['fetch'], path)
    chain.push(link)
    next = link.fallback
  }
  return chain
}
