import type { ObservableState } from '../streams/observable-state.js'
import type { ReadState } from './read-state.js'

/**
 * State for a view. Making one starts nothing and needs no cleaning up: it reads while it has subscribers, and `get`
 * gives the same object until something changes.
 */
export interface Watch<S> extends ObservableState<S> {
  /** Equal for two watches of one store that follow the same thing in the same way. */
  readonly id: string
  /** What the server rendered, for a render that has to match it. */
  readonly getServerState: () => S
}

export interface ReadWatch<V> extends Watch<ReadState<V>> {
  /** Fetches now. It never rejects: the state tells how it went. */
  readonly refresh: () => Promise<void>
  /**
   * For a view that waits before it mounts. It reads with no subscriber, and resolves once the state is no longer
   * `loading`. Until the view has come and gone, `shared()` finds this watch again.
   */
  readonly hold: () => Promise<void>
  /** The retained watch with this `id`, or else this one. */
  readonly shared: () => ReadWatch<V>
}
