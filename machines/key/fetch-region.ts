import { keySetup } from './key-setup.js'

const whenWanted = [
  { guard: 'needsPreparing', target: 'preparing', actions: 'beginRun' },
  { target: 'fetching', actions: 'beginRun' },
] as const
const startOver = { target: 'preparing', reenter: true, actions: ['abortFetch', 'beginRun'] } as const
const whenOvertaken = { actions: ['answerWithLatest', 'noteOvertaken'] } as const
const whenOvertakenWhileStoring = { target: 'settingAside', actions: ['abandonStoring', 'answerWithLatest'] } as const
const whenFailed = [
  { guard: 'hasFallback', target: 'fetching', reenter: true, actions: ['countFallback', 'hangUp'] },
  { guard: 'canRetry', target: 'waitingToRetry' },
  { target: 'idle', actions: ['emitFetchError', 'finishFetch'] },
] as const

/**
 * The key's one request, shared by all of its readers.
 *
 * - Pending writes are sent before a fetch, and nothing fetched is stored over them.
 * - A request that went out before a write, a prime, a clear or an invalidation stores nothing.
 * - A reader that insists on the network replaces an overdue request, whose readers wait on. Each replacement gets twice
 *   as long, so that steady refreshes cannot starve a slow request.
 */
export const fetchRegion = /* @__PURE__ */ keySetup.createStateConfig({
  description: 'Gets the value from the network.',
  initial: 'idle',
  on: {
    clear: { guard: 'isFree', target: '.idle', actions: ['abortFetch', 'refuseAsCleared'] },
    invalidate: { guard: 'isFree', target: '.idle', actions: 'abortFetch' },
    cancel: { target: '.idle', actions: ['abortFetch', 'refuseAsCancelled'] },
    'fetch.unwanted': { target: '.idle', actions: ['abortFetch', 'resumeIfWanted'] },
    close: '.closed',
  },
  states: {
    idle: {
      description: 'No request is under way.',
      on: {
        'fetch.wanted': whenWanted,
        // The usual cold read starts its fetch in the step of the miss, which saves a step.
        'cache.missed': { guard: 'missLeadsToPlainFetch', target: 'fetching', actions: 'beginRun' },
      },
    },
    preparing: {
      description: "Looks for pending writes, a recent answer and another store's fetch.",
      entry: 'prepareFetch',
      on: {
        'fetch.prepared': 'fetching',
        'fetch.needless': { target: 'idle', actions: ['answerWithChange', 'finishFetch'] },
        'writes.found': { target: 'resolvingWrites', actions: 'noteWritesFound' },
        'fetch.wanted': { guard: 'insistsOnNetwork', ...startOver },
        'write.accepted': startOver,
        'value.primed': startOver,
        'outbox.changed': startOver,
      },
    },
    resolvingWrites: {
      description: 'Waits for the pending writes to be sent.',
      entry: ['abortFetch', 'askForSync'],
      on: {
        'sync.cleaned': { target: 'preparing', actions: 'noteWritesSent' },
        'sync.failed': [
          { guard: 'isClean', target: 'preparing', actions: 'noteWritesSent' },
          { guard: 'takesRemote', target: 'preparing', actions: 'noteWritesOverridden' },
          { target: 'idle', actions: ['emitUnsynced', 'finishFetch'] },
        ],
      },
    },
    fetching: {
      description: 'Waits for the fetcher, which fails if it outlasts fetchTimeout.',
      entry: 'callFetcher',
      on: {
        'fetch.yielded': [
          { guard: 'isTooOld', target: 'settingAside', actions: ['noteLive', 'answerWithLatest'] },
          { target: 'storing', actions: 'noteLive' },
        ],
        'fetch.erred': { actions: ['emitFetchError', 'noteErred', 'callFetcher'] },
        'fetch.failed': [{ guard: 'isOvertaken', target: 'idle', actions: 'finishFetch' }, ...whenFailed],
        'fetch.ended': [
          { guard: 'hasSetAside', target: 'waitingForWrites' },
          { guard: 'gaveNothing', target: 'storing', actions: 'noteEnded' },
          { target: 'idle', actions: 'finishFetch' },
        ],
        'fetch.wanted': [
          { guard: 'isOvertaken', ...startOver },
          { guard: 'hasAnswered', actions: ['answerWithLatest', 'askForSync'] },
          { guard: 'wantsNetwork', actions: 'checkRequestAge' },
        ],
        'fetch.overdue': { target: 'preparing', actions: ['abortFetch', 'countReplacement'] },
        'write.accepted': whenOvertaken,
        'value.primed': whenOvertaken,
        'outbox.changed': whenOvertaken,
        'sync.cleaned': { guard: 'hasSetAside', ...startOver },
      },
    },
    waitingToRetry: {
      description: 'Backs off before the next try.',
      entry: ['abortFetch', 'startRetryTimer'],
      on: {
        'retry.due': [
          { guard: 'needsPreparing', target: 'preparing', actions: 'countRetry' },
          { target: 'fetching', actions: 'countRetry' },
        ],
        'write.accepted': { actions: 'answerWithLatest' },
        'value.primed': { actions: 'answerWithLatest' },
      },
    },
    storing: {
      description: 'Converts the outcome and writes it to the source of truth.',
      entry: 'storeOutcome',
      on: {
        'fetch.stored': [
          { guard: 'isSingle', target: 'idle', actions: ['rememberOutcome', 'finishFetch'] },
          { target: 'delivered', actions: 'rememberOutcome' },
        ],
        'fetch.confirmed': { target: 'delivered', actions: ['notePending', 'emitNoNews'] },
        'fetch.overtaken': [
          { guard: 'leftAnAnswer', target: 'settingAside', actions: ['notePending', 'answerWithChange'] },
          startOver,
        ],
        'fetch.erred': { target: 'delivered', actions: 'emitFetchError' },
        'fetch.failed': whenFailed,
        'write.accepted': whenOvertakenWhileStoring,
        'value.primed': whenOvertakenWhileStoring,
        'outbox.changed': whenOvertakenWhileStoring,
        'fetch.unwanted': { actions: ['hangUp', 'noteDropped'] },
        cancel: { actions: ['hangUp', 'noteDropped', 'refuseAsCancelled'] },
      },
    },
    delivered: {
      description: 'The readers have the outcome. A live fetcher goes on.',
      always: [
        { guard: 'goesOn', target: 'fetching', actions: 'noteAnswered' },
        { guard: 'wasDropped', target: 'idle', actions: ['abortFetch', 'resumeIfWanted'] },
        { target: 'idle', actions: 'finishFetch' },
      ],
    },
    settingAside: {
      description: 'Passes over an outcome that is older than the local value.',
      always: [
        { guard: 'goesOnWhilePending', target: 'fetching', actions: 'noteSetAside' },
        { guard: 'goesOn', ...startOver },
        { target: 'idle', actions: 'finishFetch' },
      ],
    },
    waitingForWrites: {
      description: 'A live fetcher whose values were set aside has ended. It restarts when the key is clean.',
      on: { 'sync.cleaned': startOver, 'fetch.wanted': startOver },
    },
    closed: {
      description: 'The store is closed, and the request is aborted.',
      type: 'final',
      entry: 'abortFetch',
      // The local changes that finish after a close must not wake this region.
      on: { clear: { guard: 'isFree' }, invalidate: { guard: 'isFree' }, 'fetch.unwanted': {} },
    },
  },
})
