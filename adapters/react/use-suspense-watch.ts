import { useMemo } from 'react'
import { StoreError } from '../../src/index.js'
import { aFunction, checkOptions } from '../../src/options/check-options.js'
import type { ReadState, ReadWatch } from '../../src/watch/index.js'
import { useSameWatch } from './use-observable.js'
import { passedOn } from './use-read-watch.js'
import { type SelectOptions, useSelected } from './use-selected.js'

export type SuspenseResult<V> = Extract<ReadState<V>, { status: 'ready' }> & {
  /** Fetches now, without suspending. It never rejects: `error` tells how it went. */
  readonly refresh: () => Promise<void>
}

export function useSuspenseWatch<V, S, O extends object>(
  store: unknown,
  options: (SelectOptions<V, S> & O) | undefined,
  names: readonly (keyof O & string)[],
  open: (options: O) => ReadWatch<V>,
): SuspenseResult<S> {
  checkOptions(options, { select: aFunction, ...passedOn(names) })
  const { select, ...rest } = options ?? {}
  // React keeps nothing of a first render that suspends, so the store keeps the watch for the next try.
  const watch = useSameWatch(store, open(rest as O).shared())
  const state = useSelected(watch, select, () => {
    const rendered = watch.getServerState()
    return rendered.status === 'ready' ? rendered : watch.get()
  })
  const result = useMemo(() => ({ ...state, refresh: watch.refresh }), [state, watch])
  if (state.status === 'ready') return result as SuspenseResult<S>
  // React 18 has no `use`, and both versions take a thrown promise.
  if (state.status === 'loading') throw watch.hold()
  if (state.status === 'failed') throw state.error
  throw new StoreError('NO_DATA', 'The key has no value. Catch this in an error boundary, or read it without Suspense.')
}
