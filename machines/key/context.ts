import { EMPTY_QUEUE, type Queue } from '../queue.js'
import type { DataResponse, ReadResponse } from '../read-response.js'
import type { Command } from './events.js'
import { type FetchRun, NEW_RUN } from './fetch-run.js'
import type { Lookup } from './lookup.js'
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

/** How the lookup under way stands. */
export interface Findings {
  readonly place: 'memory' | 'source' | 'nowhere'
  readonly stale: boolean
  readonly pending: boolean
  readonly served: boolean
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
