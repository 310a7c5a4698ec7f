import { GATHERING } from '../engine/fetch/fetch-call.js'
import { addBrand } from '../errors/brand.js'
import { StoreError } from '../errors/store-error.js'
import { keyId } from '../keys/key-id.js'
import { aFunction, aPositiveCount, checkOption, checkOptions, show } from '../options/check-options.js'
import { type FetchedNothing, FetcherResult } from '../store/fetcher-result.js'
import type { FetcherContext } from '../store/fetcher.js'
import type { Awaitable } from '../store/store-options.js'
import { createBatcher } from './batcher.js'

export const DEFAULT_BATCH_SIZE = 100

export interface BatchContext {
  /** Aborts when nobody wants any of the keys. */
  signal: AbortSignal
}

export interface BatchOptions<K, V> {
  /** The most keys in one request. Default 100. */
  maxBatchSize?: number | undefined
  /** The key of a value, for a loader that gives an array. Default: its `id`. */
  keyOf?: ((value: V) => K) | undefined
}

/**
 * A fetcher that loads the keys that miss in one tick with one request. `load` gives the values in any order, or a `Map`
 * from key to value. A key that it leaves out is absent.
 *
 * @example
 * const users = createStore({ fetcher: batchFetcher((ids: number[], { signal }) => api.users(ids, signal)) })
 * await Promise.all([users.get(1), users.get(2)])
 */
export function batchFetcher<K, V>(
  load: (keys: K[], context: BatchContext) => Awaitable<readonly V[] | ReadonlyMap<K, V>>,
  options: BatchOptions<NoInfer<K>, NoInfer<V>> = {},
): (key: K, context: FetcherContext) => Promise<V | FetchedNothing> {
  checkOption('load', load, aFunction)
  checkOptions(options, { maxBatchSize: aPositiveCount, keyOf: aFunction })
  const { maxBatchSize = DEFAULT_BATCH_SIZE, keyOf = idOf } = options

  const add = createBatcher<K, V | FetchedNothing>(async (keys, signal) => {
    // Two stores that share this fetcher may both miss a key.
    const distinct = new Map(keys.map((key) => [keyId(key), key]))
    const loaded = await load([...distinct.values()], { signal })
    if (!Array.isArray(loaded) && !(loaded instanceof Map)) {
      throw new StoreError('INVALID_VALUE', `A batch must be loaded as an array or a Map, but was ${show(loaded)}.`)
    }
    const entries = Array.isArray(loaded)
      ? (loaded as V[])
          .filter((value) => value !== undefined && value !== null)
          .map((value) => [keyOf(value), value] as const)
      : [...(loaded as Map<K, V>)]
    const byId = new Map(entries.map(([key, value]) => [keyId(key), value]))
    return keys
      .map((key) => byId.get(keyId(key)))
      .map((value) => (value === undefined ? FetcherResult.absent() : value))
  }, maxBatchSize)

  const fetch = (key: K, context: FetcherContext): Promise<V | FetchedNothing> =>
    add(key, context.signal, (context as { [GATHERING]?: () => boolean })[GATHERING])
  return addBrand(fetch, GATHERING)
}

function idOf(value: unknown): unknown {
  const { id } = value as { id?: unknown }
  if (id !== undefined) return id
  throw new StoreError('INVALID_VALUE', 'A value in a batch has no `id`. Give the option "keyOf", or load a Map.')
}
