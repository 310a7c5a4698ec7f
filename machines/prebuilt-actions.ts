import type { EventObject } from 'xstate'

/**
 * XState's development build warns whenever `assign` or `raise` is called while any actor runs an action, which is just
 * when a store is called from an app's own machine. So the charts never call them at run time: they have no context
 * factory, and `enqueueActions` enqueues the two named actions below with parameters.
 */
export function patchContext(params: object): never {
  return { type: 'patchContext', params } as never
}

export function raiseEvent(params: EventObject): never {
  return { type: 'raiseEvent', params } as never
}

/** The input of a machine, from the event that starts it. */
export function inputOf<T>(event: EventObject): T {
  return (event as unknown as { input: T }).input
}
