import type { PooledEngine } from '../engine/actors/actor-pool.js'
import { ENGINE } from '../engine/engine.js'
import { invalidOption, isObject, show } from '../options/check-options.js'

/** The engine behind a store or a collection. */
export function engineOf(store: unknown, what = 'The first argument'): PooledEngine {
  const engine = isObject(store) && (store as { [ENGINE]?: PooledEngine })[ENGINE]
  if (engine) return engine
  throw invalidOption(`${what} must be a store or a collection, not a copy of one, but is ${show(store)}.`)
}

/** A table that lives and dies with one store, so that no two stores, or server requests, share anything. */
export function tableOf<T>(engine: PooledEngine, name: 'holds' | 'seeds'): Map<string, T> {
  return ((engine as unknown as Record<symbol, Map<string, T>>)[Symbol.for(`storechart.${name}`)] ??= new Map())
}
