import { useMemo } from 'react'
import { hydrate, type NamedStores } from '../../src/hydration/index.js'

/**
 * `hydrate` for a framework that hands the state to a component. The hooks after it, and the children, have the data on
 * this render. Calling it again with the same state changes nothing, so a repeated render is harmless.
 *
 * @example
 * useHydrate({ posts }, props.state)
 */
export function useHydrate(stores: NamedStores, state: string | undefined): void {
  const done = useMemo(() => new WeakSet<object>(), [state])
  const isDone = Object.values(stores ?? { stores }).every((store) => done.has(store))
  if (state === undefined || isDone) return
  void hydrate(stores, state)
  for (const store of Object.values(stores)) done.add(store)
}
