import { EMPTY_QUEUE, type Queue } from '../queue.js'
import type { DataResponse, ReadPolicy, ReadResponse } from '../read-response.js'
import type { Command } from './events.js'
import type { KeyWork } from './work.js'

/** What a store's options mean for its charts. */
export interface KeyTraits {
  readonly hasSource: boolean
  readonly hasValidator: boolean
  readonly holdsBackStale: boolean
  /** A fetch needs something looked up first: a lock, a version tag, a recent answer, the bookkeeper. */
  readonly preparesFetch: boolean
  readonly fallbacks: number
  readonly retries: number
  readonly takesRemote: boolean
}

/** One walk through the local copies, shared by all the waiting readers that ask the same. */
export interface Lookup {
  /** The last two follow a fetch that brought no value, and never ask for another. */
  readonly policy: Exclude<ReadPolicy, 'fresh'> | 'after-no-news' | 'after-failure'
  readonly refresh: boolean
  /** The readers leave with their first value. */
  readonly once: boolean
}

/** How the lookup under way stands. */
export interface Findings {
  readonly place: 'memory' | 'source' | 'nowhere'
  readonly stale: boolean
  readonly pending: boolean
  readonly served: boolean
}

/** How the fetch under way stands. */
export interface FetchRun {
  readonly shared: boolean
  readonly retry: number
  readonly fallback: number
  /** How many of its requests were given up for a new one, because they had no answer. */
  readonly replaced: number
  /** What became of sending the pending writes before this fetch. */
  readonly writes: 'untried' | 'sent' | 'overridden'
  readonly live: boolean
  /** A live fetcher has given its first outcome. */
  readonly answered: boolean
  /** The key changed after the request went out, so its answer is too old. */
  readonly overtaken: boolean
  /** A live value was passed over while writes were pending. */
  readonly setAside: boolean
  /** The request was aborted while its last value was being stored. */
  readonly dropped: boolean
}

export interface KeyInput {
  readonly key: unknown
  readonly pending: boolean
  readonly traits: KeyTraits
  readonly work: KeyWork
}

export interface KeyContext extends KeyInput {
  readonly response: ReadResponse<unknown> | undefined
  readonly data: DataResponse<unknown> | undefined
  /** The first is under way. No two are alike, so there are few. */
  readonly lookups: readonly Lookup[]
  readonly findings: Findings
  readonly owesRecheck: boolean
  readonly run: FetchRun
  readonly changing: boolean
  readonly deferred: Queue<Command>
  readonly closing: boolean
}

export const NO_FINDINGS: Findings = { place: 'nowhere', stale: false, pending: false, served: false }

export const NEW_RUN: FetchRun = {
  shared: false,
  retry: 0,
  fallback: 0,
  replaced: 0,
  writes: 'untried',
  live: false,
  answered: false,
  overtaken: false,
  setAside: false,
  dropped: false,
}

/** The input is laid over this when the actor starts. Without one the chart can still be walked, though not run. */
export const INITIAL_CONTEXT: KeyContext = {
  key: undefined,
  response: undefined,
  data: undefined,
  pending: false,
  lookups: [],
  findings: NO_FINDINGS,
  owesRecheck: false,
  run: NEW_RUN,
  changing: false,
  deferred: EMPTY_QUEUE,
  closing: false,
  traits: {
    hasSource: true,
    hasValidator: true,
    holdsBackStale: false,
    preparesFetch: true,
    fallbacks: 0,
    retries: 1,
    takesRemote: false,
  },
  work: undefined as never,
}

export function isSameLookup(a: Lookup, b: Lookup): boolean {
  return a.policy === b.policy && a.refresh === b.refresh && a.once === b.once
}
