import { registrySetup } from './registry-setup.js'

const grant = { actions: 'grantTurns' } as const
const wait = { actions: ['setRetryTimer', 'grantTurns'] } as const
const startAfresh = { target: 'open', actions: ['resetBackoff', 'allowBacklog', 'grantTurns'] } as const
const whenUnreadable = { actions: ['oweRecovery', 'setRetryTimer'] } as const
const refuse = { actions: 'refuseTurns' } as const

/**
 * Schedules the keys that have pending writes, on one timer.
 *
 * - A key that a caller asked for gets a turn as soon as fewer than `syncConcurrency` are posting.
 * - While every attempt fails, the timer tries only a few keys of the backlog each round.
 */
export const sendingRegion = /* @__PURE__ */ registrySetup.createStateConfig({
  description: 'Decides which keys may send their pending writes, and when.',
  initial: 'starting',
  states: {
    starting: {
      description: 'Looks for the writes that an earlier run left.',
      entry: 'listOutbox',
      always: [
        { guard: 'isReadOnly', target: 'stopped' },
        { guard: 'startsPaused', target: 'paused' },
        { target: 'open' },
      ],
    },
    open: {
      description: 'The server answers, so the whole backlog is tried each round.',
      on: {
        'turn.wanted': grant,
        'turn.skipped': wait,
        'turn.succeeded': [
          { guard: 'showsRecovery', actions: ['resetBackoff', 'grantTurns'] },
          { actions: ['forgetFailures', 'grantTurns'] },
        ],
        'turn.failed': [
          { guard: 'seemsUnreachable', target: 'probing', actions: ['holdBacklog', 'setRetryTimer', 'grantTurns'] },
          { actions: ['countFailure', 'setRetryTimer', 'grantTurns'] },
        ],
        'timer.fired': [
          { guard: 'hasNoBacklog', actions: ['resetBackoff', 'setRetryTimer'] },
          { actions: ['countRound', 'listOutboxIfOwed', 'allowBacklog', 'grantTurns', 'setRetryTimer'] },
        ],
        'backlog.grew': wait,
        'outbox.recovered': [
          { guard: 'foundWrites', actions: ['settleRecovery', 'allowBacklog', 'grantTurns'] },
          { actions: 'settleRecovery' },
        ],
        'outbox.unreadable': whenUnreadable,
        online: startAfresh,
        resume: startAfresh,
        pause: 'paused',
        'keys.closed': 'stopped',
      },
    },
    probing: {
      description: 'The server seems out of reach, so a few keys are tried each round, in rotation.',
      on: {
        'turn.wanted': grant,
        'turn.skipped': wait,
        'turn.succeeded': [{ guard: 'showsRecovery', ...startAfresh }, grant],
        'turn.failed': wait,
        'timer.fired': [
          { guard: 'hasNoBacklog', target: 'open', actions: ['resetBackoff', 'setRetryTimer'] },
          { actions: ['countRound', 'listOutboxIfOwed', 'allowProbe', 'grantTurns', 'setRetryTimer'] },
        ],
        'backlog.grew': wait,
        'outbox.recovered': { actions: ['settleRecovery', 'setRetryTimer'] },
        'outbox.unreadable': whenUnreadable,
        online: startAfresh,
        resume: startAfresh,
        pause: 'paused',
        'keys.closed': 'stopped',
      },
    },
    paused: {
      description: 'No post starts. Writes are still accepted.',
      entry: 'refuseTurns',
      exit: 'listOutboxIfOwed',
      on: {
        'turn.wanted': refuse,
        'turn.succeeded': refuse,
        'turn.failed': refuse,
        'turn.skipped': refuse,
        'outbox.unreadable': { actions: 'oweRecovery' },
        resume: { target: 'open', actions: ['resetBackoff', 'allowBacklog', 'grantTurns', 'setRetryTimer'] },
        'keys.closed': 'stopped',
      },
    },
    stopped: { description: 'The store is read-only, or closed.', type: 'final', entry: 'stopSending' },
  },
})
