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
