import { pagerSetup } from './pager-setup.js'

const startOnPages = { target: 'choosing', actions: ['listDuePages', 'redraw'] } as const
const chooseAgain = { 'page.settled': { target: 'choosing', actions: 'noteRow' } } as const
const end = { target: 'idle', actions: 'announceEnd' } as const

/**
 * Fetches the loaded pages again.
 *
 * - One at a time, because a page that has changed may lead to another cursor, or to no more pages.
 * - The pages that are stored and not loaded are as old as the loaded ones, so every later load fetches too.
 * - Every call replaces the pager's overdue requests, or one that hangs would hold up each later refresh.
 * - A close aborts the step in hand, and the refresh then ends as usual, so its callers get the last state.
 */
export const refreshRegion = /* @__PURE__ */ pagerSetup.createStateConfig({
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
          { target: 'choosing', actions: ['distrustStoredPages', ...startOnPages.actions] },
        ],
      },
    },
    loadingFirst: {
      description: 'Loads the first page. One that is fetched just now is new enough.',
      entry: 'loadFirstPage',
      on: {
        'first.loaded': [
          { guard: 'cameFromStore', ...startOnPages },
          { guard: 'showsOwnItems', target: 'rechecking', actions: 'redraw' },
          end,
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
      on: chooseAgain,
    },
    mending: {
      description: 'A page leads elsewhere now. Waits for the one that replaces the page after it.',
      tags: 'refreshing',
      entry: 'awaitReplacement',
      on: chooseAgain,
    },
    rechecking: {
      description: 'Asks for each item made here that no page has, as no page can say that it was deleted.',
      tags: 'refreshing',
      entry: 'recheckOwnItems',
      on: { 'own.rechecked': 'finishing' },
    },
    finishing: { description: 'Shows that the refresh is over.', entry: 'showResult', on: { 'state.shown': end } },
  },
})
