import { useCallback, useMemo, useSyncExternalStore } from 'react'
import type { ObservableState } from '../../src/index.js'

export function useObservable<S>(source: ObservableState<unknown>, get: () => S, getOnServer: () => S): S {
  const subscribe = useCallback((onChange: () => void) => source.subscribe(onChange).unsubscribe, [source])
  return useSyncExternalStore(subscribe, get, getOnServer)
}

/** The first of the watches that have had this store and this id, so that a key written inline changes nothing. */
export function useSameWatch<W extends { readonly id: string }>(store: unknown, watch: W): W {
  return useMemo(() => watch, [store, watch.id])
}
