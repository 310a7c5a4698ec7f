import { invalidOption, isObject, show } from './check-options.js'
import { ENGINE, type Engine } from './engine/engine.js'

/** The engine behind a store or a collection. */
export function engineOf(store: unknown, what = 'The first argument'): Engine {
  const engine = isObject(store) && (store as { [ENGINE]?: Engine })[ENGINE]
  if (engine) return engine
  throw invalidOption(`${what} must be a store or a collection, not a copy of one, but is ${show(store)}.`)
}

/** A table that lives and dies with one store, so that no two stores, or server requests, share anything. */
export function tableOf<T>(engine: Engine, name: 'holds' | 'seeds'): Map<string, T> {
  return ((engine as unknown as Record<symbol, Map<string, T>>)[Symbol.for(`storechart.${name}`)] ??= new Map())
}
