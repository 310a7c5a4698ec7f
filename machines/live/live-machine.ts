import { INITIAL_CONTEXT, liveSetup } from './live-setup.js'

const whenFeedStops = { 'feed.failed': 'reportingFailure', 'feed.ended': 'ended' } as const
const goOn = [{ guard: 'wasLastPush', target: 'ended' }, { target: 'listening' }] as const

/**
 * Follows one of the server's live forms for a collection.
 *
 * - Pushes are stored one at a time, in order: the next is not pulled until the readers have had this one's error.
 * - A feed that fails is reconnected. One that ends has said all that it had to.
 * - A feed is also reconnected if a push could not be checked with the server, since a new one begins with the truth.
 */
export const liveMachine = /* @__PURE__ */ liveSetup.createMachine({
  id: 'live',
  description: "Follows one of the server's live forms, and reconnects when it fails.",
  context: INITIAL_CONTEXT,
  initial: 'starting',
  on: { stop: '.ended', 'check.failed': { actions: 'noteFailedCheck' } },
  states: {
    starting: { description: 'The first reader has come.', entry: 'takeInput', always: 'connecting' },
    connecting: {
      description: 'Waits for the first push, which may be as old as the subscription, and so undoes no edit.',
      entry: 'subscribe',
      on: { 'feed.pushed': { target: 'storing', actions: 'storeFirstPush' }, ...whenFeedStops },
    },
    storing: {
      description: "Stores a push under its items' own keys. A stop waits for that.",
      entry: ['noteIfLast', 'resetBackoff'],
      on: { 'push.stored': goOn, 'push.failed': 'reportingBadPush', stop: { actions: 'makePushLast' } },
    },
    reportingBadPush: {
      description: 'Gives the readers the error of one push. The subscription stays.',
      entry: 'tellReaders',
      on: { 'readers.told': goOn },
    },
    listening: {
      description: 'Waits for a later push.',
      entry: 'pullNextPush',
      always: { guard: 'checkFailed', target: 'backingOff' },
      on: { 'feed.pushed': { target: 'storing', actions: 'storeLaterPush' }, ...whenFeedStops },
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
