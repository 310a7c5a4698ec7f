import { mutableKeySetup } from './mutable-key-setup.js'

const whenAsked = { guard: 'isFree', target: 'queueing', actions: ['beginChange', 'beginWrite'] } as const
const whenAccepted = { target: 'idle', actions: ['acceptWrite', 'takeNextCommands'] } as const
const whenEnded = { target: 'idle', actions: ['finishWrite', 'takeNextCommands'] } as const

/**
 * Makes an edit safe on this device.
 *
 * - The outbox record comes first. The edit lock is held from there until the write is accepted or withdrawn, so
 *   nobody sends a write that has not been accepted.
 * - Nothing here waits for the network: an update that has no value steps out of line while one is fetched.
 */
export const writeRegion = /* @__PURE__ */ mutableKeySetup.createStateConfig({
  description: 'Makes an edit safe on this device.',
  initial: 'idle',
  states: {
    idle: {
      description: 'No edit is being stored.',
      on: {
        write: whenAsked,
        update: whenAsked,
        remove: whenAsked,
        discard: { ...whenAsked, target: 'discarding' },
        end: { guard: 'isFree', target: 'closed' },
      },
    },
    queueing: {
      description: 'Records the edit in the outbox.',
      entry: 'recordInOutbox',
      on: {
        'write.queued': 'writingLocally',
        'write.diverged': 'merging',
        'write.needsValue': { target: 'idle', actions: ['fetchThenUpdate', 'takeNextCommands'] },
        'write.ended': whenEnded,
      },
    },
    merging: {
      description: 'Merges an edit of an older version with the current value.',
      entry: 'mergeWithCurrent',
      on: { 'write.merged': 'queueing', 'write.ended': whenEnded },
    },
    writingLocally: {
      description: 'Writes the source of truth, then memory.',
      entry: 'writeSource',
      on: { 'write.accepted': whenAccepted, 'write.failed': 'withdrawing' },
    },
    withdrawing: {
      description: 'Takes the record back, because the source of truth refused the edit.',
      entry: 'withdrawRecord',
      on: { 'write.ended': whenEnded, 'write.accepted': whenAccepted },
    },
    discarding: {
      description: 'Drops a pending write.',
      entry: 'discardWrite',
      on: { 'write.ended': whenEnded },
    },
    closed: { description: 'The store is closed, and its edits are stored.', type: 'final' },
  },
})
