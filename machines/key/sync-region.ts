import { mutableKeySetup } from './mutable-key-setup.js'

const whenClosing = { guard: 'isClosing', target: 'closed' } as const
const whenRecorded = [
  { guard: 'hasPendingWrites', target: 'waitingForTurn', actions: 'endTurnWithMore' },
  { target: 'idle', actions: ['endTurnClean', 'announceClean'] },
] as const
const whenWithdrawn = { target: 'claiming', actions: 'abortPost' } as const

/**
 * Delivers the key's pending writes.
 *
 * - One post at a time, the oldest write first, under its own id until it has an outcome.
 * - A key posts only during a turn from the registry, and ends every turn that it is given.
 * - An outcome that has arrived is recorded even if the store is closing.
 */
export const syncRegion = /* @__PURE__ */ mutableKeySetup.createStateConfig({
  description: 'Delivers pending writes to the server.',
  initial: 'idle',
  on: { sync: { actions: 'askForTurn' } },
  states: {
    idle: {
      description: 'Nothing is pending.',
      always: [whenClosing, { guard: 'hasPendingWrites', target: 'waitingToRetry' }],
      on: { 'write.accepted': 'waitingForTurn', 'turn.granted': 'claiming' },
    },
    waitingForTurn: {
      description: 'Waits for the registry to let it send.',
      entry: 'askForTurn',
      always: whenClosing,
      on: {
        'turn.granted': 'claiming',
        'turn.refused': { target: 'waitingToRetry', actions: ['answerQueued', 'announceFailure'] },
      },
    },
    claiming: {
      description: 'Takes the send lock and reads the oldest write.',
      entry: 'claimOldestWrite',
      always: whenClosing,
      on: {
        'claim.ready': { target: 'posting', actions: 'noteWritesFound' },
        'claim.empty': { target: 'idle', actions: ['noteClean', 'skipTurn', 'announceClean', 'oweRecheck'] },
        'turn.refused': { target: 'waitingToRetry', actions: ['skipTurn', 'answerQueued', 'announceFailure'] },
        'claim.held': { target: 'waitingToRetry', actions: ['endTurnHeld', 'answerQueued', 'announceFailure'] },
        'attempt.failed': 'recordingFailure',
      },
    },
    posting: {
      description: 'Waits for the updater.',
      entry: 'postOldestWrite',
      always: whenClosing,
      on: {
        'post.accepted': 'recordingSuccess',
        'post.conflicted': [
          { guard: 'serverHasIt', target: 'recordingSuccess' },
          { guard: 'conflictsTooOften', target: 'recordingRejection' },
          { target: 'resolvingConflict' },
        ],
        'post.rejected': 'recordingRejection',
        'post.withdrawn': whenWithdrawn,
        'attempt.failed': 'recordingFailure',
      },
    },
    recordingSuccess: {
      description: 'Takes the write off the outbox, and tells the bookkeeper.',
      entry: 'confirmWrite',
      on: { 'sync.recorded': whenRecorded, 'attempt.failed': 'recordingFailure' },
    },
    recordingRejection: {
      description: 'Moves the write to the rejected list, and rolls the key back.',
      entry: 'rejectWrite',
      on: { 'sync.recorded': whenRecorded, 'attempt.failed': 'recordingFailure' },
    },
    resolvingConflict: {
      description: "Merges the pending writes with the server's version.",
      entry: 'mergeWithRemote',
      always: whenClosing,
      on: { 'sync.recorded': whenRecorded, 'attempt.failed': 'recordingFailure' },
    },
    recordingFailure: {
      description: 'Notes the failure, and tells the bookkeeper.',
      entry: 'noteFailedSync',
      on: {
        'sync.recorded': { target: 'waitingToRetry', actions: ['endTurnFailed', 'answerQueued', 'announceFailure'] },
        'write.accepted': { actions: 'askForTurn' },
      },
    },
    waitingToRetry: {
      description: 'Keeps the writes until something starts another attempt.',
      always: [whenClosing, { guard: 'isClean', target: 'idle', actions: 'announceClean' }],
      on: { 'write.accepted': 'waitingForTurn', 'sync.wanted': 'waitingForTurn', 'turn.granted': 'claiming' },
    },
    closed: {
      description: 'The store is closed. Unsent writes stay in the outbox.',
      type: 'final',
      entry: ['abortPost', 'skipTurn', 'answerQueued'],
      on: { 'write.accepted': { actions: 'answerQueued' } },
    },
  },
})
