// Written by `npm run visualize`. Paste it into the code import of Stately's editor.
import { createMachine } from 'xstate'

export const machine = createMachine({
  id: 'pager',
  description: 'Refreshes, repairs and closes one pager of a collection.',
  type: 'parallel',
  entry: 'takeInput',
  states: {
    life: {
      description: 'Whether the pager follows its pages.',
      initial: 'open',
      states: {
        open: { description: 'Each loaded page is an open stream.', on: { close: 'closed' } },
        closed: {
          description: 'The last state stays, and no new call gets a turn.',
          type: 'final',
          entry: 'closePages',
        },
      },
    },
    callers: {
      description: 'Decides which refresh answers a call.',
      initial: 'none',
      on: { 'step.failed': { target: '.none', actions: 'refuseEveryCaller' } },
      states: {
        none: {
          description: 'Nobody waits for a refresh.',
          entry: 'forgetCallers',
          on: { refresh: { target: 'sharing', actions: 'addCaller' } },
        },
        sharing: {
          description: 'A call joins the refresh that is under way.',
          entry: 'watchWrites',
          exit: 'unwatchWrites',
          on: {
            refresh: { actions: 'addCaller' },
            'write.confirmed': 'outdated',
            'refresh.ended': { target: 'none', actions: 'answerCallers' },
          },
        },
        outdated: {
          description: 'A write was confirmed since the refresh began, so a call waits for the next.',
          on: {
            refresh: { actions: 'addLateCaller' },
            'refresh.ended': { target: 'none', actions: ['answerCallers', 'repeatLateCalls'] },
          },
        },
      },
    },
    refresh: {
      description: 'Fetches the loaded pages again, in order.',
      initial: 'idle',
      on: { 'step.failed': '.idle', refresh: { actions: 'replaceOverdueRequests' } },
      states: {
        idle: {
          description: 'No refresh is under way.',
          on: { refresh: { target: 'waiting', actions: 'replaceOverdueRequests' } },
        },
        waiting: {
          description: "Waits behind the collection's earlier calls, so that it sees their writes.",
          entry: 'takeTurn',
          on: {
            'turn.came': [
              { guard: 'hasNoPages', target: 'loadingFirst', actions: 'distrustStoredPages' },
              { target: 'choosing', actions: ['distrustStoredPages', 'listDuePages', 'redraw'] },
            ],
          },
        },
        loadingFirst: {
          description: 'Loads the first page. One that is fetched just now is new enough.',
          entry: 'loadFirstPage',
          on: {
            'first.loaded': [
              { guard: 'cameFromStore', target: 'choosing', actions: ['listDuePages', 'redraw'] },
              { guard: 'showsOwnItems', target: 'rechecking', actions: 'redraw' },
              { target: 'idle', actions: 'announceEnd' },
            ],
          },
        },
        choosing: {
          description: 'Picks the next step. A failed page ends the refresh.',
          always: [
            { guard: 'isMending', target: 'mending' },
            { guard: 'isClosed', target: 'finishing' },
            { guard: 'pageFailed', target: 'finishing' },
            { guard: 'hasPageDue', target: 'fetchingPage' },
            { target: 'rechecking' },
          ],
        },
        fetchingPage: {
          description: 'Fetches one page, while its old items show.',
          tags: 'refreshing',
          entry: ['takeDuePage', 'fetchPage'],
          on: { 'page.settled': { target: 'choosing', actions: 'noteRow' } },
        },
        mending: {
          description: 'A page leads elsewhere now. Waits for the one that replaces the page after it.',
          tags: 'refreshing',
          entry: 'awaitReplacement',
          on: { 'page.settled': { target: 'choosing', actions: 'noteRow' } },
        },
        rechecking: {
          description: 'Asks for each item made here that no page has, as no page can say that it was deleted.',
          tags: 'refreshing',
          entry: 'recheckOwnItems',
          on: { 'own.rechecked': 'finishing' },
        },
        finishing: {
          description: 'Shows that the refresh is over.',
          entry: 'showResult',
          on: { 'state.shown': { target: 'idle', actions: 'announceEnd' } },
        },
      },
    },
    gaps: {
      description: 'Keeps numbered pages of different ages from leaving a gap.',
      initial: 'watching',
      states: {
        watching: {
          description: 'Looks at the pages after each change.',
          on: {
            'row.changed': [
              { guard: 'mayRefetchPage', target: 'refetching', reenter: true },
              { guard: 'hasNoGaps', actions: 'forgetRefetches' },
            ],
            load: { actions: 'forgetRefetches' },
          },
        },
        refetching: {
          description: 'Fetches the older of two pages again.',
          tags: 'refreshing',
          entry: ['takePageToCheck', 'refetchPage'],
          on: {
            'page.refetched': [
              { guard: 'refetchFailed', target: 'failed' },
              { guard: 'mayRefetchPage', target: 'refetching', reenter: true },
              { target: 'watching' },
            ],
          },
        },
        failed: {
          description: 'That fetch failed, and waits for the next call.',
          on: {
            load: { target: 'watching', actions: 'forgetRefetches' },
            refresh: { target: 'watching', actions: 'forgetRefetches' },
          },
        },
      },
    },
  },
})
