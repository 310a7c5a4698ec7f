// Written by `npm run visualize`. Paste it into the code import of Stately's editor.
import { createMachine } from 'xstate'

export const machine = createMachine({
  id: 'registry',
  description: 'Looks after the key actors of one store.',
  type: 'parallel',
  entry: 'takeInput',
  states: {
    keys: {
      description: 'Spawns, shares, supervises and stops the key actors.',
      initial: 'serving',
      on: { 'keys.crowded': { actions: 'stopSurplusActors' }, 'xstate.error.actor.*': { actions: 'restartKeyActor' } },
      states: {
        serving: {
          description: "Hands each event to its key's one actor.",
          on: { 'key.send': { actions: 'deliverToKeyActor' }, clearAll: 'clearing', close: 'closing' },
        },
        clearing: {
          description: 'Clears every key. Whatever is asked meanwhile waits.',
          entry: ['stopRestingActors', 'clearEveryKey'],
          on: {
            'key.send': { actions: 'deferCommand' },
            clearAll: { actions: 'deferCommand' },
            close: { actions: 'deferCommand' },
            'keys.cleared': { target: 'serving', actions: 'takeNextCommands' },
          },
        },
        closing: {
          description: 'Waits for the key actors to finish their local changes.',
          entry: ['stopRestingActors', 'closeEveryKey'],
          on: { 'keys.closed': 'closed' },
        },
        closed: { description: 'Every key actor has ended.', type: 'final' },
      },
    },
    sending: {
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
            'turn.wanted': { actions: 'grantTurns' },
            'turn.skipped': { actions: ['setRetryTimer', 'grantTurns'] },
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
            'backlog.grew': { actions: ['setRetryTimer', 'grantTurns'] },
            'outbox.recovered': [
              { guard: 'foundWrites', actions: ['settleRecovery', 'allowBacklog', 'grantTurns'] },
              { actions: 'settleRecovery' },
            ],
            'outbox.unreadable': { actions: ['oweRecovery', 'setRetryTimer'] },
            online: { target: 'open', actions: ['resetBackoff', 'allowBacklog', 'grantTurns'] },
            resume: { target: 'open', actions: ['resetBackoff', 'allowBacklog', 'grantTurns'] },
            pause: 'paused',
            'keys.closed': 'stopped',
          },
        },
        probing: {
          description: 'The server seems out of reach, so a few keys are tried each round, in rotation.',
          on: {
            'turn.wanted': { actions: 'grantTurns' },
            'turn.skipped': { actions: ['setRetryTimer', 'grantTurns'] },
            'turn.succeeded': [
              { guard: 'showsRecovery', target: 'open', actions: ['resetBackoff', 'allowBacklog', 'grantTurns'] },
              { actions: 'grantTurns' },
            ],
            'turn.failed': { actions: ['setRetryTimer', 'grantTurns'] },
            'timer.fired': [
              { guard: 'hasNoBacklog', target: 'open', actions: ['resetBackoff', 'setRetryTimer'] },
              { actions: ['countRound', 'listOutboxIfOwed', 'allowProbe', 'grantTurns', 'setRetryTimer'] },
            ],
            'backlog.grew': { actions: ['setRetryTimer', 'grantTurns'] },
            'outbox.recovered': { actions: ['settleRecovery', 'setRetryTimer'] },
            'outbox.unreadable': { actions: ['oweRecovery', 'setRetryTimer'] },
            online: { target: 'open', actions: ['resetBackoff', 'allowBacklog', 'grantTurns'] },
            resume: { target: 'open', actions: ['resetBackoff', 'allowBacklog', 'grantTurns'] },
            pause: 'paused',
            'keys.closed': 'stopped',
          },
        },
        paused: {
          description: 'No post starts. Writes are still accepted.',
          entry: 'refuseTurns',
          exit: 'listOutboxIfOwed',
          on: {
            'turn.wanted': { actions: 'refuseTurns' },
            'turn.succeeded': { actions: 'refuseTurns' },
            'turn.failed': { actions: 'refuseTurns' },
            'turn.skipped': { actions: 'refuseTurns' },
            'outbox.unreadable': { actions: 'oweRecovery' },
            resume: { target: 'open', actions: ['resetBackoff', 'allowBacklog', 'grantTurns', 'setRetryTimer'] },
            'keys.closed': 'stopped',
          },
        },
        stopped: { description: 'The store is read-only, or closed.', type: 'final', entry: 'stopSending' },
      },
    },
  },
})
