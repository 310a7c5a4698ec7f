import { type ActionFunction, enqueueActions, type EventObject, type MachineContext } from 'xstate'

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

/**
 * Like `assign`, for a change that is usually none. Each `assign` builds a whole new snapshot, which costs as much as a
 * transition, so this one leaves the context alone when it already has these values, or `patchOf` gives nothing.
 */
export function assignIfNew<Context extends MachineContext, Event extends EventObject>(
  patchOf: (step: { context: Context; event: Event }) => Partial<Context> | undefined,
): ActionFunction<Context, Event, Event, undefined, never, never, never, never, never> {
  return enqueueActions((step) => {
    const patch = patchOf(step)
    for (const name in patch) if (patch[name] !== step.context[name]) return step.enqueue(patchContext(patch))
  })
}
