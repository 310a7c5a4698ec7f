/** A callback that the paths settle by hand. `read` and `write` are the source of truth's, `lock` is the fetch lock. */
export type Gate = 'read' | 'write' | 'validator' | 'converter' | 'resolver' | 'bookkeeper' | 'lock'

export interface Options {
  readonly mutable?: true
  /** The user's own source of truth. */
  readonly source?: true
  readonly storage?: true
  /** A callback that is not listed answers at once, or is not given to the store at all. */
  readonly gates?: readonly Gate[]
  readonly live?: true
  readonly fallback?: true
  readonly retry?: true
  /** A request times out after one tick. */
  readonly timeout?: true
  readonly dedupe?: true
  readonly networkFirst?: true
  readonly takeRemote?: true
  /** What the source of truth holds at the start. */
  readonly row?: string
  /** A pending write that an earlier run has left. */
  readonly leftover?: string
}

/** A `null` value is an absent one. */
export interface Copy {
  value: string | null
  pending?: boolean
  stale?: boolean
  /** The source of truth refused it, and still holds `over`. */
  unsaved?: { over: string | null }
}

/** `origin` is a letter: Cache, Source of truth, Fetcher, Write or Updater. */
export interface Change {
  copy: Copy
  origin: 'C' | 'S' | 'F' | 'W' | 'U'
  errors?: string[]
  isOutcome?: boolean
  live?: boolean
}

export interface Reader {
  name: string
  policy: string
  once: boolean
  fallback?: boolean
  refetchOnClear?: boolean
  /** It reads for an update that found no value. */
  update?: object
  lookup?: string
  isWaiting?: boolean
  wantsFetch?: boolean
  hasData?: boolean
  last?: string
  failure?: string
}

export interface Write {
  id: string
  value: string | null
  callers: string[]
}

/** Work under way. `sequel` names what follows once all of its needs are met, or one has failed. */
export interface Job {
  sequel: string
  needs: (Gate | 'edit lock' | 'no edit' | 'bookkeeper idle')[]
  input
  /** What passing the `write` gate puts in the source of truth. */
  row?: Copy
  holdsLock?: boolean
  isAtGate?: boolean
  failed?: string
  /** The chart has left it, so it sends nothing. */
  dropped?: boolean
}

export function createWorld({ row, leftover }: Options) {
  return {
    memory: null as Copy | null,
    disk: { value: row ?? null } as Copy,
    isDiskBroken: false,
    jobs: [] as Job[],
    isClosing: false,
    isClosed: false,

    readers: [] as Reader[],
    /** What each lookup under way has told its readers, for those who join it. */
    told: {} as Record<string, string[]>,
    found: null as (Copy & { isValid?: boolean; isReplaced?: boolean }) | null,
    hasBackgroundRefresh: false,
    change: null as { caller: string; failure?: string; refetches?: 'all' | 'on request' } | null,

    call: null as 'awaited' | 'paused' | 'over' | null,
    /** Every fetched value is new, so that an old one cannot pass for it. */
    answers: 0,
    /** The last of them that was asked for before the key changed. */
    lastOldAnswer: 0,
    hasCallAnswered: false,
    /** How many half minutes the request has been out. */
    callAge: 0,
    lastOutcome: null as string | null,
    recent: null as Change | null,
    isRetryDue: false,
    hasPeerChanged: false,

    edit: null as { caller: string; value?: string | null; base?: string | null; result?: string } | null,
    writes: (leftover ? [{ id: leftover, value: leftover, callers: [] }] : []) as Write[],
    /** The writes are another store's, and this one has not looked yet. */
    areWritesUnseen: false,
    base: { value: null } as Copy,
    rejected: [] as Omit<Write, 'callers'>[],
    conflicts: 0,
    syncError: null as string | null,
    isFlagged: false,

    turn: null as { again: boolean } | null,
    attempt: null as string | null,
    isPosting: false,
    isHeld: false,
    isPaused: Boolean(leftover),
    /** A `sync()` that waits. Only an attempt begun after the call counts for it. */
    syncCall: null as { counts: boolean } | null,
  }
}

export type World = ReturnType<typeof createWorld>

export function responseTo({ copy: { value, stale, pending }, origin }: Change): string {
  const isStale = stale && !pending && value !== null && origin !== 'F'
  return [value === null ? 'absent' : `${origin} ${value}`, isStale && 'stale', pending && 'pending']
    .filter(Boolean)
    .join(' ')
}

export const valueIn = (response: string): string | undefined => /^[CSFWU] (\S+)/.exec(response)?.[1]

export const byText = (a: string | null, b: string | null) => String(a).localeCompare(String(b))
