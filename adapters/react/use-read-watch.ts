import { useEffect, useMemo, useRef } from 'react'
import { aBoolean, aFunction, anything, checkOptions } from '../../src/options/check-options.js'
import type { ReadState, ReadWatch } from '../../src/watch/index.js'
import { useSameWatch } from './use-observable.js'
import { type SelectOptions, useSelected } from './use-selected.js'

export interface ViewOptions<V, S> extends SelectOptions<V, S> {
  /** `false` reads nothing, and `status` is `'idle'`. */
  enabled?: boolean | undefined
  /** While a new key loads, show the last one's data, marked `isPrevious`. */
  keepPrevious?: boolean | undefined
}

export type ReadResult<V> = ReadState<V> & {
  /** `data` belongs to the key before this one. Only with `keepPrevious`. */
  readonly isPrevious: boolean
  /** Fetches now. It never rejects: `error` tells how it went. */
  readonly refresh: () => Promise<void>
}

const idle: ReadState<never> = {
  status: 'idle',
  data: undefined,
  error: undefined,
  origin: undefined,
  isFetching: false,
  isStale: false,
  isUnsynced: false,
}

const DISABLED: Omit<ReadWatch<never>, 'hold' | 'shared'> = {
  id: 'disabled',
  get: () => idle,
  getServerState: () => idle,
  subscribe: () => ({ unsubscribe: () => {} }),
  refresh: async () => {},
}

/** Rules that let these options by, for the watch to check. */
export const passedOn = (names: readonly string[]): Record<string, typeof anything> =>
  Object.fromEntries(names.map((name) => [name, anything]))

export function useReadWatch<V, S, O extends object>(
  store: unknown,
  options: (ViewOptions<V, S> & O) | undefined,
  names: readonly (keyof O & string)[],
  open: (options: O) => ReadWatch<V>,
): ReadResult<S> {
  checkOptions(options, { select: aFunction, enabled: aBoolean, keepPrevious: aBoolean, ...passedOn(names) })
  const { select, enabled = true, keepPrevious = false, ...rest } = options ?? {}
  const watch = useSameWatch(store, enabled ? open(rest as O) : DISABLED)
  const state = useSelected(watch, select)

  const last = useRef<{ store: unknown; watch: unknown; state: ReadState<unknown> }>(undefined)
  useEffect(() => {
    if (state.status === 'loading' && last.current?.watch !== watch) return
    last.current = keepPrevious ? { store, watch, state } : undefined
  }, [store, watch, state, keepPrevious])
  // Another store may be another account's, and a key that loads again was cleared, so neither's data is kept.
  const isNewKey = last.current?.store === store && last.current?.watch !== watch
  const mayKeep = keepPrevious && state.status === 'loading' && isNewKey
  const previous = mayKeep && last.current?.state.status === 'ready' ? last.current.state : undefined

  return useMemo(() => {
    const shown = previous ? { ...previous, error: state.error, isFetching: state.isFetching } : state
    return { ...shown, isPrevious: previous !== undefined, refresh: watch.refresh } as ReadResult<S>
  }, [state, previous, watch])
}
