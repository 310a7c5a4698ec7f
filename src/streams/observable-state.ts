import { createAtom } from '@xstate/store'
import { type Listener, observerOf, type Subscription } from './stream.js'

/** A current value and its changes. `useSyncExternalStore` and `@xstate/store`'s bindings take it. */
export interface ObservableState<T> {
  get: () => T
  /** Tells of each change from now on. */
  subscribe: (listener: Listener<T>) => Subscription
}

/**
 * An atom made safe for callers' code. An atom drops a change made from inside a subscriber and stops at one that
 * throws, so changes are queued and each subscriber is guarded.
 */
export function observableState<T extends object>(
  initial: T,
  report: (error: unknown) => void,
): [state: ObservableState<T>, patch: (changes: Partial<T>) => void] {
  const atom = createAtom(initial)
  const unpublished: T[] = []
  let latest = initial
  const patch = (changes: Partial<T>): void => {
    let isNew = false
    for (const name in changes) isNew ||= changes[name] !== latest[name]
    if (!isNew) return
    latest = { ...latest, ...changes }
    if (unpublished.push(latest) > 1) return
    for (const state of unpublished) atom.set(state)
    unpublished.length = 0
  }
  const subscribe = (listener: Listener<T>): Subscription => atom.subscribe(observerOf(listener, report).next)
  return [{ get: () => latest, subscribe }, patch]
}
