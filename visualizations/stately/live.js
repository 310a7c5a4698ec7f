// Written by `npm run visualize`. Paste it into the code import of Stately's editor.
import { createMachine } from 'xstate'

export const machine = createMachine({
  id: 'live',
  description: "Follows one of the server's live forms, and reconnects when it fails.",
  initial: 'starting',
  on: { stop: '.ended', 'check.failed': { actions: 'noteFailedCheck' } },
  states: {
    starting: { description: 'The first reader has come.', entry: 'takeInput', always: 'connecting' },
    connecting: {
      description: 'Waits for the first push, which may be as old as the subscription, and so undoes no edit.',
      entry: 'subscribe',
      on: {
        'feed.pushed': { target: 'storing', actions: 'storeFirstPush' },
        'feed.failed': 'reportingFailure',
        'feed.ended': 'ended',
      },
    },
    storing: {
      description: "Stores a push under its items' own keys. A stop waits for that.",
      entry: ['noteIfLast', 'resetBackoff'],
      on: {
        'push.stored': [{ guard: 'wasLastPush', target: 'ended' }, { target: 'listening' }],
        'push.failed': 'reportingBadPush',
        stop: { actions: 'makePushLast' },
      },
    },
    reportingBadPush: {
      description: 'Gives the readers the error of one push. The subscription stays.',
      entry: 'tellReaders',
      on: { 'readers.told': [{ guard: 'wasLastPush', target: 'ended' }, { target: 'listening' }] },
    },
    listening: {
      description: 'Waits for a later push.',
      entry: 'pullNextPush',
      always: { guard: 'checkFailed', target: 'backingOff' },
      on: {
        'feed.pushed': { target: 'storing', actions: 'storeLaterPush' },
        'feed.failed': 'reportingFailure',
        'feed.ended': 'ended',
      },
    },
    reportingFailure: {
      description: 'Gives the readers the error that ended the subscription.',
      entry: 'tellReaders',
      on: { 'readers.told': 'backingOff' },
    },
    backingOff: {
      description: 'Waits to reconnect, longer each time until a push comes.',
      entry: ['unsubscribe', 'setRetryTimer'],
      exit: 'cancelRetryTimer',
      on: { 'timer.fired': { target: 'connecting', actions: 'countRound' } },
    },
    ended: { description: 'The feed is over, or nobody reads it any more.', type: 'final', entry: 'unsubscribe' },
  },
})
