import type { ObservableState } from '../../src/index.js'
import { checkOption, withMethods } from '../../src/options/check-options.js'
import type { ValueState } from '../../src/value-store/index.js'
import { useObservable } from './use-observable.js'

/** A server cannot see the browser's storage, so both render this first. */
const LOADING: ValueState<never> = { status: 'loading', value: undefined, error: undefined }

/**
 * The value of a value store or a list store, and each change to it.
 *
 * @example
 * const { value, status } = useValue(settings)
 */
export function useValue<V>(store: { readonly state: ObservableState<ValueState<V>> }): ValueState<V> {
  checkOption('store.state', store?.state, withMethods(['get', 'subscribe']))
  return useObservable(store.state, store.state.get, () => LOADING)
}
