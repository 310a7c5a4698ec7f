import { useMemo } from 'react'
import type { MutableStore, ObservableState, StoreStatus } from '../../src/index.js'
import { checkOption, withMethods } from '../../src/options/check-options.js'
import { type OutboxState, watchOutbox } from '../../src/watch/index.js'
import { useObservable } from './use-observable.js'

const AT_REST: StoreStatus = { fetching: 0, pending: 0, rejected: 0, paused: false }

/**
 * How many keys are fetching and how many writes are pending or rejected, in a store or a collection.
 *
 * @example
 * const { pending, rejected } = useSyncStatus(notes)
 */
export function useSyncStatus(store: { readonly status: ObservableState<StoreStatus> }): StoreStatus {
  checkOption('store.status', store?.status, withMethods(['get', 'subscribe']))
  return useObservable(store.status, store.status.get, () => AT_REST)
}

/**
 * The pending and rejected writes themselves, oldest first.
 *
 * @example
 * const { rejected } = useOutbox(notes)
 */
export function useOutbox<K, V>(
  store: Pick<MutableStore<K, V>, 'pendingWrites' | 'rejectedWrites'>,
): OutboxState<K, V> {
  const watch = useMemo(() => watchOutbox(store), [store])
  return useObservable(watch, watch.get, watch.getServerState)
}
