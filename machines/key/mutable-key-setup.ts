import { assign, raise } from 'xstate'
import type { KeyContext } from './context.js'
import type { KeyEvent } from './events.js'
import { keySetup, parcelOf } from './key-setup.js'

const MOST_CONFLICTS_IN_A_ROW = 5

/** The words of the write and sync regions, added to those of the other two. */
export const mutableKeySetup = /* @__PURE__ */ keySetup.extend({
  guards: {
    isClosing: ({ context }) => context.closing,
    serverHasIt: ({ event }) => event.type === 'post.conflicted' && event.identical,
    conflictsTooOften: ({ event }) => event.type === 'post.conflicted' && event.inARow >= MOST_CONFLICTS_IN_A_ROW,
  },

  actions: {
    beginWrite: (step) => step.context.work.writes.begin(parcelOf(step)),
    recordInOutbox: ({ context }) => context.work.writes.queue(),
    mergeWithCurrent: ({ context }) => context.work.writes.merge(),
    writeSource: ({ context }) => context.work.writes.writeLocally(),
    withdrawRecord: ({ context }) => context.work.writes.withdraw(),
    discardWrite: ({ context }) => context.work.writes.discard(),
    fetchThenUpdate: ({ context }) => context.work.writes.park(),
    acceptWrite: ({ context }) => context.work.writes.accept(),
    finishWrite: ({ context }) => context.work.writes.finish(),

    askForTurn: ({ context }) => context.work.sends.askForTurn(),
    endTurnClean: ({ context }) => context.work.sends.endTurn('clean'),
    endTurnWithMore: ({ context }) => context.work.sends.endTurn('more'),
    endTurnFailed: ({ context }) => context.work.sends.endTurn('failed'),
    endTurnHeld: ({ context }) => context.work.sends.endTurn('held'),
    skipTurn: ({ context }) => context.work.sends.endTurn('skipped'),
    claimOldestWrite: ({ context }) => context.work.sends.claim(),
    postOldestWrite: ({ context }) => context.work.sends.post(),
    abortPost: ({ context }) => context.work.sends.abort(),
    confirmWrite: (step) => step.context.work.sends.recordSuccess(parcelOf(step)),
    rejectWrite: (step) => step.context.work.sends.recordRejection(parcelOf(step)),
    mergeWithRemote: (step) => step.context.work.sends.resolveConflict(parcelOf(step)),
    noteFailedSync: (step) => step.context.work.sends.recordFailure(parcelOf(step)),
    answerQueued: ({ context }) => context.work.sends.answerQueued(),
    noteClean: assign<KeyContext, KeyEvent, undefined, KeyEvent, never>({ pending: false }),
    announceClean: raise<KeyContext, KeyEvent, KeyEvent, undefined>({ type: 'sync.cleaned' }),
    announceFailure: raise<KeyContext, KeyEvent, KeyEvent, undefined>({ type: 'sync.failed' }),
  },
})
