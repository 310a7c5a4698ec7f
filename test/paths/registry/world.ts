export interface Options {
  readonly mutable?: true
  readonly paused?: true
  readonly concurrency?: number
  /** The store has a storage that holds a pending write for the key 'left', and lists it only when a step says so. */
  readonly slowOutbox?: true
}

export const BACKOFF = { baseDelay: 1000, maxDelay: 4000 }
/** Longer than any back-off. */
export const RETRY_AFTER = 10_000

/** Keys that get their turns together may reach the updater in any order, so posts are settled in order of key. */
export const byKey = (a: { key: string }, b: { key: string }) => (a.key < b.key ? -1 : 1)

export function createWorld({ paused }: Options) {
  return {
    now: 0,
    isPaused: Boolean(paused),
    isClosing: false,
    isClosed: false,
    /** Events that come after the step's first, once their work is done. */
    later: [] as [type: string, fields?: object][],

    /** The keys whose actors rest, the longest resting first. */
    resting: [] as string[],
    reads: [] as { key: string; caller?: string }[],
    cached: false,
    clearing: null as string | null,

    pending: [] as string[],
    /** The `write` call that waits for each key's outcome. */
    callers: {} as Record<string, string>,
    asked: [] as string[],
    backlog: [] as string[],
    turns: [] as { key: string; probe: boolean }[],
    allowance: 0,
    holds: {} as Record<string, number>,
    backoffAt: null as number | null,
    timerAt: null as number | null,
    listings: 0,
    hasListingFailed: false,
    isLeftoverFound: false,
  }
}

export type World = ReturnType<typeof createWorld>
