import { assign, enqueueActions, raise } from 'xstate'
import type { Parcel } from '../key/events.js'
import { leanSetup } from '../lean-setup.js'
import { assignIfNew, inputOf, patchContext, raiseEvent } from '../prebuilt-actions.js'
import { EMPTY_QUEUE, push, type Queue, takeThrough } from '../queue.js'
import type { RegistryCommand, RegistryEvent } from './events.js'
import type { RegistryWork } from './work.js'

/** The most key actors that stay running with nothing to do. */
export const MOST_WARM_ACTORS = 200
/** Stopping them in batches spares the registry an event for each key. */
const WARM_ACTORS_KEPT = 160
const FAILURES_THAT_MEAN_UNREACHABLE = 3
const KEYS_IN_A_PROBE = 3

export interface RegistryInput {
  readonly name: string | undefined
  readonly paused: boolean
  readonly work: RegistryWork
}

export interface RegistryContext extends RegistryInput {
  readonly deferred: Queue<RegistryCommand>
  /** Failed attempts since the last success, on any key. */
  readonly failures: number
  /** Times that the timer has fired with writes still waiting. The back-off grows with it. */
  readonly round: number
  /** The outbox could not be listed, so there may be pending writes that the registry does not know of. */
  readonly owesRecovery: boolean
}

/** The input is laid over this when the actor starts. */
export const INITIAL_CONTEXT: RegistryContext = {
  name: undefined,
  paused: false,
  deferred: EMPTY_QUEUE,
  failures: 0,
  round: 0,
  owesRecovery: false,
  work: undefined as never,
}

/** The words of the registry's chart. */
export const registrySetup = /* @__PURE__ */ leanSetup({
  types: {} as { context: RegistryContext; events: RegistryEvent; input: RegistryInput },

  guards: {
    isReadOnly: ({ context }) => !context.work.sending,
    foundWrites: ({ event }) => event.type === 'outbox.recovered' && event.found > 0,
    startsPaused: ({ context }) => context.paused,
    seemsUnreachable: ({ context }) => context.failures + 1 >= FAILURES_THAT_MEAN_UNREACHABLE,
    showsRecovery: ({ event }) => event.type === 'turn.succeeded' && (event.probe || event.backlog === 0),
    hasNoBacklog: ({ context, event }) => event.type === 'timer.fired' && event.backlog === 0 && !context.owesRecovery,
  },

  actions: {
    takeInput: assign(({ event }) => inputOf<RegistryInput>(event)),
    patchContext: assign((_, patch: Partial<RegistryContext>) => patch),
    raiseEvent: raise((_, event: RegistryEvent) => event),
    deliverToKeyActor: ({ context, event }) => context.work.keys.deliver((event as Parcel).parcel),
    stopSurplusActors: enqueueActions(({ context, enqueue }) => {
      for (const actor of context.work.keys.release(WARM_ACTORS_KEPT)) enqueue.stopChild(actor)
    }),
    stopRestingActors: enqueueActions(({ context, enqueue }) => {
      for (const actor of context.work.keys.release(0)) enqueue.stopChild(actor)
    }),
    restartKeyActor: ({ context, event }) => {
      if ('actorId' in event) context.work.keys.restart(event.actorId, event.error)
    },
    clearEveryKey: ({ context, event }) => context.work.keys.clearAll((event as Parcel).parcel),
    closeEveryKey: ({ context }) => context.work.keys.closeAll(),
    deferCommand: assign(({ context, event }) => ({ deferred: push(context.deferred, event as RegistryCommand) })),
    takeNextCommands: enqueueActions(({ context, enqueue }) => {
      const [commands, deferred] = takeThrough(context.deferred, ({ type }) => type !== 'key.send')
      enqueue(patchContext({ deferred }))
      for (const command of commands) enqueue(raiseEvent(command))
    }),

    listOutbox: ({ context }) => context.work.sending?.recover(),
    listOutboxIfOwed: ({ context }) => (context.owesRecovery ? context.work.sending?.recover() : undefined),
    oweRecovery: assign({ owesRecovery: true }),
    settleRecovery: assign({ owesRecovery: false }),
    grantTurns: ({ context }) => context.work.sending?.grantTurns(),
    refuseTurns: ({ context }) => context.work.sending?.refuseTurns(),
    allowBacklog: ({ context }) => context.work.sending?.allow(Infinity),
    allowProbe: ({ context }) => context.work.sending?.allow(KEYS_IN_A_PROBE),
    holdBacklog: ({ context }) => context.work.sending?.allow(0),
    setRetryTimer: ({ context }) => context.work.sending?.setTimer(context.round),
    stopSending: ({ context }) => context.work.sending?.stop(),
    countFailure: assign(({ context }) => ({ failures: context.failures + 1 })),
    countRound: assign(({ context }) => ({ round: context.round + 1 })),
    forgetFailures: assignIfNew(() => ({ failures: 0 })),
    resetBackoff: assignIfNew(() => ({ failures: 0, round: 0 })),
  },
})
