import { and, assign, raise, setup, stateIn } from 'xstate'
import { inputOf } from '../prebuilt-actions.js'
import type { Caller, GapReport, Page, PagerEvent, RowReport } from './events.js'
import type { PagerWork } from './work.js'

export interface PagerInput {
  /** A load fetches its page even if that is stored. */
  readonly distrustsStored: boolean
  readonly work: PagerWork
}

export interface PagerContext extends PagerInput, Omit<RowReport, 'pages'> {
  /** Those who get the result of the refresh that is under way. */
  readonly callers: readonly Caller[]
  /** Those who need a newer one. */
  readonly lateCallers: readonly Caller[]
  /** The page that was taken last. */
  readonly page: Page | undefined
  /** The pages that were loaded when the refresh began, still are, and have not been taken. */
  readonly due: readonly Page[]
  /** The pages that were fetched again to close a gap, once for each time, since the last call or the last row without one. */
  readonly refetched: readonly Page[]
}

/** The input is laid over this when the actor starts. */
export const INITIAL_CONTEXT: PagerContext = {
  distrustsStored: false,
  callers: [],
  lateCallers: [],
  page: undefined,
  due: [],
  refetched: [],
  isMending: false,
  hasFailed: false,
  work: undefined as never,
}

type Call = Extract<PagerEvent, { type: 'refresh' }>
type Failure = Extract<PagerEvent, { type: 'step.failed' }>

/** A page may be the older of two on each of its sides. */
const MAX_REFETCHES = 2

function pageToRefetch({ refetched }: PagerContext, event: PagerEvent): Page | undefined {
  return (event as GapReport).toCheck?.find((page) => refetched.filter((one) => one === page).length < MAX_REFETCHES)
}

/** The words of a pager's chart. */
export const pagerSetup = /* @__PURE__ */ setup({
  types: {} as { context: PagerContext; events: PagerEvent; input: PagerInput; tags: 'refreshing' },

  guards: {
    hasNoPages: ({ event }) => event.type === 'turn.came' && event.pages.length === 0,
    cameFromStore: ({ event }) => event.type === 'first.loaded' && event.isStored,
    showsOwnItems: ({ event }) => event.type === 'first.loaded' && event.pages.length > 0 && event.hasOwnItems,
    isClosed: stateIn({ life: 'closed' }),
    isMending: ({ context }) => context.isMending,
    pageFailed: ({ context }) => context.hasFailed,
    hasPageDue: ({ context }) => context.due.length > 0,
    mayRefetchPage: and([
      stateIn({ life: 'open', refresh: 'idle' }),
      ({ context, event }) => pageToRefetch(context, event) !== undefined,
    ]),
    refetchFailed: ({ event }) => event.type === 'page.refetched' && event.hasFailed,
    hasNoGaps: ({ event }) => (event as GapReport).toCheck?.length === 0,
  },

  actions: {
    takeInput: assign(({ event }) => inputOf<PagerInput>(event)),
    closePages: ({ context }) => context.work.close(),

    addCaller: assign(({ context, event }) => ({ callers: [...context.callers, (event as Call).caller] })),
    addLateCaller: assign(({ context, event }) => ({ lateCallers: [...context.lateCallers, (event as Call).caller] })),
    watchWrites: ({ context }) => context.work.callers.watchWrites(true),
    unwatchWrites: ({ context }) => context.work.callers.watchWrites(false),
    answerCallers: ({ context }) => context.work.callers.answer(context.callers),
    repeatLateCalls: ({ context }) => context.work.callers.callAgain(context.lateCallers),
    refuseEveryCaller: ({ context, event }) =>
      context.work.callers.refuse([...context.callers, ...context.lateCallers], (event as Failure).error),
    forgetCallers: assign({ callers: [], lateCallers: [] }),

    replaceOverdueRequests: ({ context }) => context.work.refresh.replaceOverdue(),
    takeTurn: ({ context }) => context.work.refresh.takeTurn(),
    distrustStoredPages: assign({ distrustsStored: true }),
    loadFirstPage: ({ context }) => context.work.refresh.loadFirst(),
    listDuePages: assign(({ event }) => ({ due: (event as RowReport).pages, isMending: false, hasFailed: false })),
    takeDuePage: assign(({ context }) => ({ page: context.due[0], due: context.due.slice(1) })),
    fetchPage: ({ context }) => context.work.refresh.fetchPage(context.page!),
    awaitReplacement: ({ context }) => context.work.refresh.awaitMending(context.page!),
    noteRow: assign(({ context, event }) => {
      const { pages, isMending, hasFailed } = event as RowReport
      return { due: context.due.filter((page) => pages.includes(page)), isMending, hasFailed }
    }),
    recheckOwnItems: ({ context }) => context.work.refresh.recheckOwn(),
    redraw: ({ context }) => context.work.refresh.redraw(),
    showResult: ({ context }) => context.work.refresh.showResult(),
    announceEnd: raise({ type: 'refresh.ended' }),

    takePageToCheck: assign(({ context, event }) => ({
      refetched: [...context.refetched, pageToRefetch(context, event)!],
    })),
    refetchPage: ({ context }) => context.work.refetchPage(context.refetched.at(-1)!),
    forgetRefetches: assign({ refetched: [] }),
  },
})
