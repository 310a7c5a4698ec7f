import { keySetup } from './key-setup.js'

const whenOvertaken = { guard: 'wasOvertaken', target: 'idle', actions: 'abandonLookup' } as const
const whenChanged = { actions: ['notePending', 'publishChange', 'overtakeLookups'] } as const
const whenDone = { target: 'idle', actions: ['notePending', 'finishChange', 'takeNextCommands'] } as const
const toFetch = { target: 'idle', actions: ['handReadersToFetch', 'askForFetch', 'dropLookup'] } as const
const whenFound = [
  { guard: 'needsValidating', target: 'validating', actions: ['holdCopy', 'noteCopy'] },
  { target: 'emitting', actions: ['holdCopy', 'noteCopy'] },
] as const

/**
 * The key's local copies: finding them for readers, and the changes to them that need no server.
 *
 * - Nothing here waits for the network.
 * - A change that lands during a lookup answers its readers and ends it, so an older copy is never served after it.
 */
export const readRegion = /* @__PURE__ */ keySetup.createStateConfig({
  description: 'Finds and changes the local copies.',
  initial: 'idle',
  on: {
    read: [
      { guard: 'isFreeAndWantsNetwork', actions: ['admitReaderToFetch', 'askForNetwork'] },
      { guard: 'isFree', actions: ['admitReader', 'queueLookup'] },
    ],
    'lookup.wanted': { actions: 'queueLookup' },
    clear: { guard: 'isFree', target: '.clearing' },
    invalidate: { guard: 'isFree', target: '.invalidating' },
    prime: { guard: 'isFree', target: '.priming' },
    'source.changed': { actions: 'oweRecheck' },
    'fetch.stored': whenChanged,
    'value.primed': whenChanged,
    'write.accepted': whenChanged,
    'outbox.changed': whenChanged,
    responded: { actions: 'showResponse' },
    close: { actions: ['beginClosing', 'askToEnd'] },
    end: { guard: 'isFree', target: '.closed' },
  },
  states: {
    idle: {
      description: 'No reader is looking.',
      always: [
        { guard: 'startsInMemory', target: 'checkingCache', actions: ['forgetFindings', 'beginLookup'] },
        { guard: 'startsAtSource', target: 'readingSource', actions: ['forgetFindings', 'beginLookup'] },
        { guard: 'hasLookup', target: 'concluding', actions: ['forgetFindings', 'beginLookup'] },
        { guard: 'owesRecheck', target: 'rechecking' },
      ],
      // The usual read takes one step, where queueing it and then starting it would take two.
      on: {
        read: {
          guard: 'isFreeAndStartsInMemory',
          target: 'checkingCache',
          actions: ['admitReader', 'queueLookup', 'forgetFindings'],
        },
      },
    },
    checkingCache: {
      description: 'Looks in memory.',
      entry: 'lookInMemory',
      always: whenOvertaken,
      on: {
        'cache.hit': whenFound,
        'cache.missed': [
          { guard: 'hasSource', target: 'readingSource' },
          { guard: 'mayFetch', ...toFetch },
          { target: 'concluding' },
        ],
      },
    },
    validating: {
      description: 'Asks the validator about the copy.',
      entry: 'validateCopy',
      always: whenOvertaken,
      on: {
        'value.valid': 'emitting',
        'value.invalid': [
          { guard: 'sourceIsUnread', target: 'readingSource', actions: 'noteMiss' },
          { target: 'concluding', actions: 'noteMiss' },
        ],
      },
    },
    readingSource: {
      description: 'Reads the outbox and the source of truth.',
      entry: 'readSource',
      always: whenOvertaken,
      on: {
        'source.found': whenFound,
        'source.outdated': 'concluding',
        'source.missed': { target: 'concluding', actions: 'noteMiss' },
        'source.failed': { target: 'concluding', actions: ['emitReadError', 'noteMiss'] },
      },
    },
    emitting: {
      description: 'Serves the copy, unless it is stale and the network comes first.',
      always: [
        { guard: 'servesAndReadsOn', target: 'readingSource', actions: ['emitCopy', 'noteServed'] },
        { guard: 'mayServe', target: 'concluding', actions: ['emitCopy', 'noteServed'] },
        { guard: 'sourceIsUnread', target: 'readingSource' },
        { target: 'concluding' },
      ],
    },
    concluding: {
      description: 'Decides whether the readers need the network.',
      always: [
        { guard: 'needsFetch', ...toFetch },
        { guard: 'foundNothingLocal', target: 'idle', actions: ['emitNothingLocal', 'finishLookup', 'dropLookup'] },
        { guard: 'foundUnsentWrite', target: 'idle', actions: ['askForSync', 'finishLookup', 'dropLookup'] },
        { target: 'idle', actions: ['finishLookup', 'dropLookup'] },
      ],
    },
    rechecking: {
      description: 'Reads the key again after a change notice.',
      entry: ['settleRecheck', 'recheckSource'],
      exit: 'oweRecheckIfCutShort',
      always: { guard: 'hasLookup', target: 'idle', actions: 'abandonLookup' },
      on: { 'source.rechecked': { target: 'idle', actions: ['notePending', 'revealChange'] } },
    },
    clearing: {
      description: 'Removes the key from memory and the source of truth.',
      entry: ['abandonLookup', 'beginChange', 'clearCopies'],
      on: { 'change.done': whenDone },
    },
    invalidating: {
      description: 'Marks the local copies stale.',
      entry: ['abandonLookup', 'beginChange', 'markStale'],
      on: { 'change.done': whenDone },
    },
    priming: {
      description: 'Stores a value as if it had been fetched.',
      entry: ['abandonLookup', 'beginChange', 'storePrimed'],
      on: { 'change.done': whenDone },
    },
    closed: {
      description: 'The store is closed, and its local changes are done.',
      type: 'final',
      entry: ['abandonLookup', 'dismissReaders'],
    },
  },
})
