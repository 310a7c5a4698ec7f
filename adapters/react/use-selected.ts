import { useEffect, useMemo, useRef } from 'react'
import { keepEqual, type ReadState, type Watch } from '../../src/watch/index.js'
import { useObservable } from './use-observable.js'

export interface SelectOptions<V, S> {
  /** Picks or derives what the component needs. A change that leaves the result equal keeps its identity. */
  select?: ((data: V) => S) | undefined
}

type State = ReadState<unknown>

/** A watch's state with `select` applied. It is the same object for as long as all that the component sees is equal. */
export function useSelected<V>(
  watch: Watch<ReadState<V>>,
  select: ((data: V) => unknown) | undefined,
  getOnServer = watch.getServerState,
): State {
  const committed = useRef<State>(undefined)
  const project = useMemo(() => {
    let input: ReadState<V> | undefined
    let output = committed.current
    return (state: ReadState<V>): State => {
      if (!select) return state
      if (state === input) return output!
      const isSameData = input?.status === 'ready' && input.data === state.data
      const data = state.status !== 'ready' ? undefined : isSameData ? output!.data : select(state.data)
      const next = { ...state, data: keepEqual(output?.data, data) } as State
      const isSame = output && Object.entries(next).every(([name, value]) => Object.is(output![name as 'data'], value))
      input = state
      return (output = isSame ? output! : next)
    }
  }, [select])
  const state = useObservable(
    watch,
    () => project(watch.get()),
    () => project(getOnServer()),
  )
  useEffect(() => void (committed.current = state), [state])
  return state
}
