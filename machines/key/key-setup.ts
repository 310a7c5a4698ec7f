import { assign, enqueueActions, raise } from 'xstate'
import { leanSetup } from '../lean-setup.js'
import { assignIfNew, inputOf, patchContext, raiseEvent } from '../prebuilt-actions.js'
import { push, takeThrough } from '../queue.js'
import { type KeyContext, type KeyInput, NO_FINDINGS } from './context.js'
import { type FetchRun, NEW_RUN } from './fetch-run.js'
import { isSameLookup, type Lookup } from './lookup.js'
import type { Command, KeyEvent, Parcel } from './events.js'

export interface Step {
  readonly context: KeyContext
  readonly event: KeyEvent
}

type EventOf<T extends KeyEvent['type']> = Extract<KeyEvent, { type: T }>

export const parcelOf = ({ event }: Step): unknown => (event as Parcel).parcel
const lookupOf = ({ context }: Step): Lookup => context.lookups[0]!
const withRun = ({ context }: Step, patch: Partial<FetchRun>): Partial<KeyContext> => {
  for (const name in patch) {
    if (patch[name as keyof FetchRun] !== context.run[name as keyof FetchRun])
      return { run: { ...context.run, ...patch } }
  }
  return {}
}

function lookupAskedBy(event: KeyEvent): Lookup {
  if (event.type === 'lookup.wanted') return event.lookup
  const { policy, refresh, once } = event as Lookup
  return { policy, refresh, once }
}

const SHARED_RUN: FetchRun = { ...NEW_RUN, shared: true }

const mayFetch = ({ policy }: Lookup): boolean => policy === 'cached' || policy === 'skip-memory'
const mayServe = (step: Step): boolean =>
  !(step.context.findings.stale && step.context.traits.holdsBackStale && mayFetch(lookupOf(step)))

/** The words of the read and fetch regions. Guards look only at the context and the event, so the chart can be walked. */
export const keySetup = /* @__PURE__ */ leanSetup({
  types: {} as { context: KeyContext; events: KeyEvent; input: KeyInput },

  guards: {
    isFree: ({ context }) => !context.changing,
    isFreeAndWantsNetwork: ({ context, event }) => !context.changing && (event as EventOf<'read'>).policy === 'fresh',
    hasPendingWrites: ({ context }) => context.pending,
    isClean: ({ context }) => !context.pending,

    isFreeAndStartsInMemory: ({ context, event }) => {
      const { policy } = event as EventOf<'read'>
      return !context.changing && context.lookups.length === 0 && (policy === 'cached' || policy === 'local-only')
    },
    startsInMemory: ({ context: { lookups, traits } }) => {
      const policy = lookups[0]?.policy ?? 'skip-memory'
      return policy !== 'skip-memory' && !(policy === 'after-failure' && traits.hasSource)
    },
    startsAtSource: ({ context }) => context.lookups.length > 0 && context.traits.hasSource,
    hasLookup: ({ context }) => context.lookups.length > 0,
    wasOvertaken: ({ context }) => context.lookups.length === 0,
    owesRecheck: ({ context }) => context.owesRecheck,
    hasSource: ({ context }) => context.traits.hasSource,
    needsValidating: ({ context, event }) => context.traits.hasValidator && !(event as EventOf<'cache.hit'>).pending,
    sourceIsUnread: ({ context }) => context.findings.place === 'memory' && context.traits.hasSource,
    mayServe,
    servesAndReadsOn: (step) => {
      const { findings, traits } = step.context
      const { once } = lookupOf(step)
      return mayServe(step) && findings.place === 'memory' && traits.hasSource && !once
    },
    needsFetch: (step) => {
      const { place, stale } = step.context.findings
      return mayFetch(lookupOf(step)) && (lookupOf(step).refresh || place === 'nowhere' || stale)
    },
    mayFetch: (step) => mayFetch(lookupOf(step)),
    foundNothingLocal: (step) => lookupOf(step).policy === 'local-only' && !step.context.findings.served,
    foundUnsentWrite: (step) => mayFetch(lookupOf(step)) && step.context.findings.pending,

    missLeadsToPlainFetch: ({ context: { changing, lookups, pending, traits } }) =>
      !changing && !pending && !traits.hasSource && !traits.preparesFetch && lookups[0]?.policy === 'cached',
    needsPreparing: ({ context }) => context.traits.preparesFetch || context.pending,
    wantsNetwork: ({ event }) => !(event as EventOf<'fetch.wanted'>).shared,
    insistsOnNetwork: ({ context, event }) => context.run.shared && !(event as EventOf<'fetch.wanted'>).shared,
    takesRemote: ({ context }) => context.traits.takesRemote,
    isOvertaken: ({ context }) => context.run.overtaken,
    /** Before a first outcome, pending writes that have not overtaken it are another store's. Storing reads those. */
    isTooOld: ({ context: { run, pending } }) => run.overtaken || (pending && run.live && run.writes !== 'overridden'),
    hasAnswered: ({ context }) => context.run.answered,
    hasFallback: ({ context }) => context.run.fallback < context.traits.fallbacks,
    canRetry: ({ context }) => context.run.retry < context.traits.retries,
    hasSetAside: ({ context }) => context.run.setAside,
    gaveNothing: ({ context }) => !context.run.answered && !context.run.overtaken,
    isSingle: ({ context }) => !context.run.live,
    goesOn: ({ context }) => context.run.live && !context.run.dropped,
    goesOnWhilePending: ({ context }) => context.run.live && !context.run.dropped && context.pending,
    wasDropped: ({ context }) => context.run.live && context.run.dropped,
    leftAnAnswer: ({ event }) => (event as EventOf<'fetch.overtaken'>).answers,
  },

  actions: {
    takeInput: assign(({ event }) => inputOf<KeyInput>(event)),
    patchContext: assign((_, patch: Partial<KeyContext>) => patch),
    raiseEvent: raise((_, event: KeyEvent) => event),
    deferCommand: assign(({ context, event }) => ({ deferred: push(context.deferred, event as Command) })),
    beginChange: assign({ changing: true }),
    /** The reads behind the change start together, and the next change with them. */
    takeNextCommands: enqueueActions(({ context, enqueue }) => {
      const [commands, deferred] = takeThrough(context.deferred, ({ type }) => type !== 'read')
      enqueue(patchContext({ changing: false, deferred }))
      for (const command of commands) enqueue(raiseEvent(command))
    }),
    beginClosing: assign({ closing: true }),
    notePending: assignIfNew(({ event }) => ({ pending: (event as EventOf<'change.done'>).pending })),
    showResponse: assign(({ context, event }) => {
      const { response, earlier } = event as EventOf<'responded'>
      const data = response.type === 'data' ? response : response.type === 'absent' ? undefined : context.data
      return earlier ? { data } : { response, data }
    }),

    admitReader: (step) => step.context.work.reads.admit(parcelOf(step), lookupAskedBy(step.event)),
    admitReaderToFetch: (step) => step.context.work.reads.admitToFetch(parcelOf(step)),
    queueLookup: assign(({ context: { lookups }, event }) => {
      const asked = lookupAskedBy(event)
      return { lookups: lookups.some((lookup) => isSameLookup(lookup, asked)) ? lookups : [...lookups, asked] }
    }),
    forgetFindings: assignIfNew(() => ({ findings: NO_FINDINGS })),
    beginLookup: (step) => step.context.work.reads.begin(lookupOf(step)),
    lookInMemory: (step) => step.context.work.reads.lookInMemory(lookupOf(step)),
    readSource: ({ context }) => context.work.reads.readSource(),
    holdCopy: (step) => step.context.work.reads.hold(parcelOf(step)),
    noteCopy: assign(({ context, event }) => {
      const { type, stale, pending } = event as EventOf<'cache.hit' | 'source.found'>
      const place = type === 'cache.hit' ? 'memory' : 'source'
      return {
        findings: { place, stale, pending, served: context.findings.served } as const,
        pending: pending || (place === 'memory' && context.pending),
      }
    }),
    noteMiss: assignIfNew(({ context: { findings } }) => ({
      findings: findings.served ? { ...NO_FINDINGS, served: true } : NO_FINDINGS,
    })),
    noteServed: assign(({ context }) => ({ findings: { ...context.findings, served: true } })),
    validateCopy: ({ context }) => context.work.reads.validate(),
    emitCopy: (step) => step.context.work.reads.emit(lookupOf(step), step.context.findings.place as 'memory'),
    emitReadError: (step) => step.context.work.reads.emitError(lookupOf(step), parcelOf(step)),
    emitNothingLocal: (step) => step.context.work.reads.emitNoNews(lookupOf(step)),
    handReadersToFetch: (step) => step.context.work.reads.handToFetch(lookupOf(step), step.context.findings.served),
    finishLookup: (step) => step.context.work.reads.finish(lookupOf(step)),
    dropLookup: assign(({ context }) => ({ lookups: context.lookups.slice(1) })),
    abandonLookup: ({ context }) => context.work.reads.abandon(),
    publishChange: (step) => step.context.work.reads.publish(parcelOf(step)),
    /** A change has answered the readers that were still looking. Those that asked for a refresh still want one. */
    overtakeLookups: enqueueActions(({ context, event, enqueue }) => {
      if (context.lookups.length === 0) return
      for (const lookup of context.lookups) {
        const refreshes = lookup.refresh && mayFetch(lookup) && event.type !== 'fetch.stored'
        enqueue(() => (refreshes ? context.work.reads.handToFetch(lookup, true) : context.work.reads.finish(lookup)))
        if (refreshes) enqueue('askForNetwork' as never)
      }
      enqueue(patchContext({ lookups: [] }))
    }),
    oweRecheck: assign({ owesRecheck: true }),
    settleRecheck: assign({ owesRecheck: false }),
    oweRecheckIfCutShort: assign(({ context, event }) => ({
      owesRecheck: context.owesRecheck || event.type !== 'source.rechecked',
    })),
    recheckSource: ({ context }) => context.work.reads.recheck(),
    revealChange: (step) => step.context.work.reads.reveal(parcelOf(step)),
    clearCopies: (step) => step.context.work.changes.clear(parcelOf(step)),
    markStale: (step) => step.context.work.changes.invalidate(parcelOf(step)),
    storePrimed: (step) => step.context.work.changes.prime(parcelOf(step)),
    finishChange: ({ context }) => context.work.changes.finish(),
    dismissReaders: ({ context }) => context.work.reads.dismiss(),

    askToEnd: raise({ type: 'end' }),
    askForNetwork: raise({ type: 'fetch.wanted', shared: false }),
    askForFetch: raise((step) => ({
      type: 'fetch.wanted' as const,
      shared: !lookupOf(step).refresh && step.event.type !== 'source.failed',
    })),
    askForSync: raise({ type: 'sync.wanted' }),

    beginRun: assignIfNew(({ context, event }) => ({
      run: context.traits.preparesFetch && event.type === 'fetch.wanted' && event.shared ? SHARED_RUN : NEW_RUN,
    })),
    countRetry: assign(({ context: { run } }) => ({
      run: { ...NEW_RUN, shared: run.shared, retry: run.retry + 1, replaced: run.replaced },
    })),
    countReplacement: assign(({ context: { run } }) => ({
      run: { ...NEW_RUN, retry: run.retry, replaced: run.replaced + 1 },
    })),
    countFallback: assign((step) => withRun(step, { fallback: step.context.run.fallback + 1, answered: false })),
    noteWritesFound: assignIfNew(() => ({ pending: true })),
    noteWritesSent: assign((step) => withRun(step, { writes: 'sent', shared: false })),
    noteWritesOverridden: assign((step) => withRun(step, { writes: 'overridden', shared: false })),
    noteLive: assignIfNew((step) => withRun(step, { live: (step.event as EventOf<'fetch.yielded'>).live })),
    noteEnded: assign((step) => withRun(step, { live: false })),
    /** A live fetcher that has answered starts its retries afresh, and no longer overrides writes. */
    noteAnswered: assign((step) => withRun(step, { answered: true, retry: 0, writes: 'sent' })),
    noteErred: assign((step) => withRun(step, { answered: true, live: true })),
    noteOvertaken: assignIfNew((step) => withRun(step, { overtaken: !step.context.run.answered })),
    noteSetAside: assign((step) => withRun(step, { setAside: true, answered: true, overtaken: false })),
    noteDropped: assign((step) => withRun(step, { dropped: true })),
    prepareFetch: ({ context }) => context.work.fetches.prepare(context.run),
    callFetcher: ({ context }) => context.work.fetches.request(context.run),
    checkRequestAge: ({ context }) => context.work.fetches.checkAge(context.run),
    storeOutcome: (step) => step.context.work.fetches.store(parcelOf(step), step.context.run),
    rememberOutcome: (step) => step.context.work.fetches.noteStored(parcelOf(step)),
    startRetryTimer: ({ context }) => context.work.fetches.wait(context.run.retry),
    abortFetch: ({ context }) => context.work.fetches.abort(),
    hangUp: ({ context }) => context.work.fetches.hangUp(),
    abandonStoring: ({ context }) => context.work.fetches.abandonStoring(),
    resumeIfWanted: ({ context }) => context.work.fetches.resumeIfWanted(),
    answerWithChange: (step) => step.context.work.fetches.answer(parcelOf(step)),
    answerWithLatest: ({ context }) => context.work.fetches.answer(),
    emitNoNews: (step) => step.context.work.fetches.emitNoNews(parcelOf(step)),
    emitFetchError: (step) => step.context.work.fetches.emitError(parcelOf(step)),
    emitUnsynced: ({ context }) => context.work.fetches.emitUnsynced(),
    refuseAsCleared: ({ context }) => context.work.fetches.refuse('CLEARED'),
    refuseAsCancelled: ({ context }) => context.work.fetches.refuse('CANCELLED'),
    finishFetch: ({ context }) => context.work.fetches.finish(),
  },
})
