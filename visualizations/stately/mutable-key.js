// Written by `npm run visualize`. Paste it into the code import of Stately's editor.
import { createMachine } from 'xstate'

export const machine = createMachine({
  id: 'mutableKey',
  description: 'One key of a mutable store.',
  type: 'parallel',
  entry: 'takeInput',
  on: {
    read: { actions: 'deferCommand' },
    clear: { actions: 'deferCommand' },
    invalidate: { actions: 'deferCommand' },
    prime: { actions: 'deferCommand' },
    write: { actions: 'deferCommand' },
    update: { actions: 'deferCommand' },
    remove: { actions: 'deferCommand' },
    discard: { actions: 'deferCommand' },
    end: { actions: 'deferCommand' },
  },
  states: {
    read: {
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
        'fetch.stored': { actions: ['notePending', 'publishChange', 'overtakeLookups'] },
        'value.primed': { actions: ['notePending', 'publishChange', 'overtakeLookups'] },
        'write.accepted': { actions: ['notePending', 'publishChange', 'overtakeLookups'] },
        'outbox.changed': { actions: ['notePending', 'publishChange', 'overtakeLookups'] },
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
          always: { guard: 'wasOvertaken', target: 'idle', actions: 'abandonLookup' },
          on: {
            'cache.hit': [
              { guard: 'needsValidating', target: 'validating', actions: ['holdCopy', 'noteCopy'] },
              { target: 'emitting', actions: ['holdCopy', 'noteCopy'] },
            ],
            'cache.missed': [
              { guard: 'hasSource', target: 'readingSource' },
              { guard: 'mayFetch', target: 'idle', actions: ['handReadersToFetch', 'askForFetch', 'dropLookup'] },
              { target: 'concluding' },
            ],
          },
        },
        validating: {
          description: 'Asks the validator about the copy.',
          entry: 'validateCopy',
          always: { guard: 'wasOvertaken', target: 'idle', actions: 'abandonLookup' },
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
          always: { guard: 'wasOvertaken', target: 'idle', actions: 'abandonLookup' },
          on: {
            'source.found': [
              { guard: 'needsValidating', target: 'validating', actions: ['holdCopy', 'noteCopy'] },
              { target: 'emitting', actions: ['holdCopy', 'noteCopy'] },
            ],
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
            { guard: 'needsFetch', target: 'idle', actions: ['handReadersToFetch', 'askForFetch', 'dropLookup'] },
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
          on: { 'change.done': { target: 'idle', actions: ['notePending', 'finishChange', 'takeNextCommands'] } },
        },
        invalidating: {
          description: 'Marks the local copies stale.',
          entry: ['abandonLookup', 'beginChange', 'markStale'],
          on: { 'change.done': { target: 'idle', actions: ['notePending', 'finishChange', 'takeNextCommands'] } },
        },
        priming: {
          description: 'Stores a value as if it had been fetched.',
          entry: ['abandonLookup', 'beginChange', 'storePrimed'],
          on: { 'change.done': { target: 'idle', actions: ['notePending', 'finishChange', 'takeNextCommands'] } },
        },
        closed: {
          description: 'The store is closed, and its local changes are done.',
          type: 'final',
          entry: ['abandonLookup', 'dismissReaders'],
        },
      },
    },
    fetch: {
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
            'fetch.wanted': [
              { guard: 'needsPreparing', target: 'preparing', actions: 'beginRun' },
              { target: 'fetching', actions: 'beginRun' },
            ],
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
            'fetch.wanted': {
              guard: 'insistsOnNetwork',
              target: 'preparing',
              reenter: true,
              actions: ['abortFetch', 'beginRun'],
            },
            'write.accepted': { target: 'preparing', reenter: true, actions: ['abortFetch', 'beginRun'] },
            'value.primed': { target: 'preparing', reenter: true, actions: ['abortFetch', 'beginRun'] },
            'outbox.changed': { target: 'preparing', reenter: true, actions: ['abortFetch', 'beginRun'] },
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
            'fetch.failed': [
              { guard: 'isOvertaken', target: 'idle', actions: 'finishFetch' },
              { guard: 'hasFallback', target: 'fetching', reenter: true, actions: ['countFallback', 'hangUp'] },
              { guard: 'canRetry', target: 'waitingToRetry' },
              { target: 'idle', actions: ['emitFetchError', 'finishFetch'] },
            ],
            'fetch.ended': [
              { guard: 'hasSetAside', target: 'waitingForWrites' },
              { guard: 'gaveNothing', target: 'storing', actions: 'noteEnded' },
              { target: 'idle', actions: 'finishFetch' },
            ],
            'fetch.wanted': [
              { guard: 'isOvertaken', target: 'preparing', reenter: true, actions: ['abortFetch', 'beginRun'] },
              { guard: 'hasAnswered', actions: ['answerWithLatest', 'askForSync'] },
              { guard: 'wantsNetwork', actions: 'checkRequestAge' },
            ],
            'fetch.overdue': { target: 'preparing', actions: ['abortFetch', 'countReplacement'] },
            'write.accepted': { actions: ['answerWithLatest', 'noteOvertaken'] },
            'value.primed': { actions: ['answerWithLatest', 'noteOvertaken'] },
            'outbox.changed': { actions: ['answerWithLatest', 'noteOvertaken'] },
            'sync.cleaned': {
              guard: 'hasSetAside',
              target: 'preparing',
              reenter: true,
              actions: ['abortFetch', 'beginRun'],
            },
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
              { target: 'preparing', reenter: true, actions: ['abortFetch', 'beginRun'] },
            ],
            'fetch.erred': { target: 'delivered', actions: 'emitFetchError' },
            'fetch.failed': [
              { guard: 'hasFallback', target: 'fetching', reenter: true, actions: ['countFallback', 'hangUp'] },
              { guard: 'canRetry', target: 'waitingToRetry' },
              { target: 'idle', actions: ['emitFetchError', 'finishFetch'] },
            ],
            'write.accepted': { target: 'settingAside', actions: ['abandonStoring', 'answerWithLatest'] },
            'value.primed': { target: 'settingAside', actions: ['abandonStoring', 'answerWithLatest'] },
            'outbox.changed': { target: 'settingAside', actions: ['abandonStoring', 'answerWithLatest'] },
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
            { guard: 'goesOn', target: 'preparing', reenter: true, actions: ['abortFetch', 'beginRun'] },
            { target: 'idle', actions: 'finishFetch' },
          ],
        },
        waitingForWrites: {
          description: 'A live fetcher whose values were set aside has ended. It restarts when the key is clean.',
          on: {
            'sync.cleaned': { target: 'preparing', reenter: true, actions: ['abortFetch', 'beginRun'] },
            'fetch.wanted': { target: 'preparing', reenter: true, actions: ['abortFetch', 'beginRun'] },
          },
        },
        closed: {
          description: 'The store is closed, and the request is aborted.',
          type: 'final',
          entry: 'abortFetch',
          on: { clear: { guard: 'isFree' }, invalidate: { guard: 'isFree' }, 'fetch.unwanted': {} },
        },
      },
    },
    write: {
      description: 'Makes an edit safe on this device.',
      initial: 'idle',
      states: {
        idle: {
          description: 'No edit is being stored.',
          on: {
            write: { guard: 'isFree', target: 'queueing', actions: ['beginChange', 'beginWrite'] },
            update: { guard: 'isFree', target: 'queueing', actions: ['beginChange', 'beginWrite'] },
            remove: { guard: 'isFree', target: 'queueing', actions: ['beginChange', 'beginWrite'] },
            discard: { guard: 'isFree', target: 'discarding', actions: ['beginChange', 'beginWrite'] },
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
            'write.ended': { target: 'idle', actions: ['finishWrite', 'takeNextCommands'] },
          },
        },
        merging: {
          description: 'Merges an edit of an older version with the current value.',
          entry: 'mergeWithCurrent',
          on: {
            'write.merged': 'queueing',
            'write.ended': { target: 'idle', actions: ['finishWrite', 'takeNextCommands'] },
          },
        },
        writingLocally: {
          description: 'Writes the source of truth, then memory.',
          entry: 'writeSource',
          on: {
            'write.accepted': { target: 'idle', actions: ['acceptWrite', 'takeNextCommands'] },
            'write.failed': 'withdrawing',
          },
        },
        withdrawing: {
          description: 'Takes the record back, because the source of truth refused the edit.',
          entry: 'withdrawRecord',
          on: {
            'write.ended': { target: 'idle', actions: ['finishWrite', 'takeNextCommands'] },
            'write.accepted': { target: 'idle', actions: ['acceptWrite', 'takeNextCommands'] },
          },
        },
        discarding: {
          description: 'Drops a pending write.',
          entry: 'discardWrite',
          on: { 'write.ended': { target: 'idle', actions: ['finishWrite', 'takeNextCommands'] } },
        },
        closed: { description: 'The store is closed, and its edits are stored.', type: 'final' },
      },
    },
    sync: {
      description: 'Delivers pending writes to the server.',
      initial: 'idle',
      on: { sync: { actions: 'askForTurn' } },
      states: {
        idle: {
          description: 'Nothing is pending.',
          always: [
            { guard: 'isClosing', target: 'closed' },
            { guard: 'hasPendingWrites', target: 'waitingToRetry' },
          ],
          on: { 'write.accepted': 'waitingForTurn', 'turn.granted': 'claiming' },
        },
        waitingForTurn: {
          description: 'Waits for the registry to let it send.',
          entry: 'askForTurn',
          always: { guard: 'isClosing', target: 'closed' },
          on: {
            'turn.granted': 'claiming',
            'turn.refused': { target: 'waitingToRetry', actions: ['answerQueued', 'announceFailure'] },
          },
        },
        claiming: {
          description: 'Takes the send lock and reads the oldest write.',
          entry: 'claimOldestWrite',
          always: { guard: 'isClosing', target: 'closed' },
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
          always: { guard: 'isClosing', target: 'closed' },
          on: {
            'post.accepted': 'recordingSuccess',
            'post.conflicted': [
              { guard: 'serverHasIt', target: 'recordingSuccess' },
              { guard: 'conflictsTooOften', target: 'recordingRejection' },
              { target: 'resolvingConflict' },
            ],
            'post.rejected': 'recordingRejection',
            'post.withdrawn': { target: 'claiming', actions: 'abortPost' },
            'attempt.failed': 'recordingFailure',
          },
        },
        recordingSuccess: {
          description: 'Takes the write off the outbox, and tells the bookkeeper.',
          entry: 'confirmWrite',
          on: {
            'sync.recorded': [
              { guard: 'hasPendingWrites', target: 'waitingForTurn', actions: 'endTurnWithMore' },
              { target: 'idle', actions: ['endTurnClean', 'announceClean'] },
            ],
            'attempt.failed': 'recordingFailure',
          },
        },
        recordingRejection: {
          description: 'Moves the write to the rejected list, and rolls the key back.',
          entry: 'rejectWrite',
          on: {
            'sync.recorded': [
              { guard: 'hasPendingWrites', target: 'waitingForTurn', actions: 'endTurnWithMore' },
              { target: 'idle', actions: ['endTurnClean', 'announceClean'] },
            ],
            'attempt.failed': 'recordingFailure',
          },
        },
        resolvingConflict: {
          description: "Merges the pending writes with the server's version.",
          entry: 'mergeWithRemote',
          always: { guard: 'isClosing', target: 'closed' },
          on: {
            'sync.recorded': [
              { guard: 'hasPendingWrites', target: 'waitingForTurn', actions: 'endTurnWithMore' },
              { target: 'idle', actions: ['endTurnClean', 'announceClean'] },
            ],
            'attempt.failed': 'recordingFailure',
          },
        },
        recordingFailure: {
          description: 'Notes the failure, and tells the bookkeeper.',
          entry: 'noteFailedSync',
          on: {
            'sync.recorded': {
              target: 'waitingToRetry',
              actions: ['endTurnFailed', 'answerQueued', 'announceFailure'],
            },
            'write.accepted': { actions: 'askForTurn' },
          },
        },
        waitingToRetry: {
          description: 'Keeps the writes until something starts another attempt.',
          always: [
            { guard: 'isClosing', target: 'closed' },
            { guard: 'isClean', target: 'idle', actions: 'announceClean' },
          ],
          on: { 'write.accepted': 'waitingForTurn', 'sync.wanted': 'waitingForTurn', 'turn.granted': 'claiming' },
        },
        closed: {
          description: 'The store is closed. Unsent writes stay in the outbox.',
          type: 'final',
          entry: ['abortPost', 'skipTurn', 'answerQueued'],
          on: { 'write.accepted': { actions: 'answerQueued' } },
        },
      },
    },
  },
})
