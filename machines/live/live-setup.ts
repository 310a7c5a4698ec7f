import { assign, setup } from 'xstate'
import { inputOf } from '../prebuilt-actions.js'
import type { LiveEvent } from './events.js'
import type { LiveWork } from './work.js'

export interface LiveInput {
  readonly work: LiveWork
}

export interface LiveContext extends LiveInput {
  /** Reconnections since the last push. The back-off grows with it. */
  readonly round: number
  /** Nothing is to follow the push in hand. */
  readonly isLast: boolean
  /** A push of this subscription was not believed, and the server could not be asked instead. */
  readonly hasFailedCheck: boolean
}

/** The input is laid over this when the actor starts. */
export const INITIAL_CONTEXT: LiveContext = { round: 0, isLast: false, hasFailedCheck: false, work: undefined as never }

type Push = Extract<LiveEvent, { type: 'feed.pushed' }>
type Failure = Extract<LiveEvent, { error: unknown }>

/** The words of the live chart. */
export const liveSetup = /* @__PURE__ */ setup({
  types: {} as { context: LiveContext; events: LiveEvent; input: LiveInput },

  guards: {
    wasLastPush: ({ context }) => context.isLast,
    checkFailed: ({ context }) => context.hasFailedCheck,
  },

  actions: {
    takeInput: assign(({ event }) => inputOf<LiveInput>(event)),
    subscribe: ({ context }) => context.work.subscribe(),
    pullNextPush: ({ context }) => context.work.pull(),
    unsubscribe: ({ context }) => context.work.unsubscribe(),
    storeFirstPush: ({ context, event }) => context.work.store((event as Push).value, true),
    storeLaterPush: ({ context, event }) => context.work.store((event as Push).value, false),
    noteIfLast: assign(({ event }) => ({ isLast: (event as Push).isLast })),
    makePushLast: assign({ isLast: true }),
    tellReaders: ({ context, event }) => context.work.tellReaders((event as Failure).error),
    setRetryTimer: ({ context }) => context.work.setTimer(context.round),
    cancelRetryTimer: ({ context }) => context.work.cancelTimer(),
    countRound: assign(({ context }) => ({ round: context.round + 1, hasFailedCheck: false })),
    noteFailedCheck: assign({ hasFailedCheck: true }),
    resetBackoff: assign({ round: 0 }),
  },
})
