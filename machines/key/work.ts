import type { FetchRun } from './fetch-run.js'
import type { Lookup } from './lookup.js'

/**
 * The I/O that the charts call by name. A method starts its work and returns; what it learns comes back as an event.
 * Each region has one piece of work under way at most, and the result of work that it has left is never sent.
 */
export interface KeyWork {
  readonly reads: ReadWork
  readonly changes: ChangeWork
  readonly fetches: FetchWork
  readonly writes: WriteWork
  readonly sends: SyncWork
}

export interface ReadWork {
  /** Adds a reader to those who share `lookup`, and tells it what that lookup has found so far. */
  admit(reader: unknown, lookup: Lookup): void
  admitToFetch(reader: unknown): void
  begin(lookup: Lookup): void
  /** Sends `cache.hit` or `cache.missed`. */
  lookInMemory(lookup: Lookup): void
  /** Sends `source.found`, `source.missed`, `source.outdated` or `source.failed`. */
  readSource(): void
  /** Takes note of the copy that a lookup has found. */
  hold(copy: unknown): void
  /** Sends `value.valid` or `value.invalid`. */
  validate(): void
  emit(lookup: Lookup, place: 'memory' | 'source'): void
  emitError(lookup: Lookup, error: unknown): void
  emitNoNews(lookup: Lookup): void
  /** Lets the lookup's readers wait for a fetch. One-shot readers that were served leave a background refresh. */
  handToFetch(lookup: Lookup, served: boolean): void
  /** Ends the lookup. One-shot readers that it has not served are refused. */
  finish(lookup: Lookup): void
  abandon(): void
  /** Sends `source.rechecked`. */
  recheck(): void
  /** Tells streams of an outside change. Sends `fetch.wanted` if it leaves one of them in need of a fetch. */
  reveal(change: unknown): void
  /** Puts a change in memory and tells the readers. */
  publish(change: unknown): void
  /** Ends the streams and refuses the one-shot readers. */
  dismiss(): void
}

export interface ChangeWork {
  /** Each sends `change.done`. A prime sends `value.primed` first. */
  clear(command: unknown): void
  invalidate(command: unknown): void
  prime(command: unknown): void
  /** Answers the caller. Sends `fetch.wanted` if the change leaves a reader in need of a fetch. */
  finish(): void
}

export interface FetchWork {
  /** Sends `fetch.prepared`, `fetch.needless` or `writes.found`. */
  prepare(run: FetchRun): void
  /**
   * Calls the fetcher, or asks a live one for more. Sends `fetch.yielded`, `.erred`, `.failed` or `.ended`. A call that
   * has no first outcome within `fetchTimeout` has failed.
   */
  request(run: FetchRun): void
  /** Sends `fetch.overdue` if the request has had no answer for 30 s, doubled for each that the run has replaced. */
  checkAge(run: FetchRun): void
  /** Sends `fetch.stored`, `.confirmed`, `.overtaken`, `.erred` or `.failed`. With no outcome, it is no new data. */
  store(outcome: unknown, run: FetchRun): void
  /** Remembers a stored outcome for the dedupe window, or for the readers that join a live fetcher. */
  noteStored(change: unknown): void
  /** Sends `retry.due`. */
  wait(retry: number): void
  /** Aborts the request and frees its lock. Its readers go on waiting. */
  abort(): void
  /** Aborts the request, but lets its last value be stored. */
  hangUp(): void
  abandonStoring(): void
  /** Sends `fetch.wanted` if a reader has come since the fetch was given up. */
  resumeIfWanted(): void
  /** Gives the waiting readers this change, or with none the key's latest outcome. */
  answer(change?: unknown): void
  /** Each sends `lookup.wanted` for the readers that are left without data. */
  emitNoNews(change: unknown): void
  emitError(error: unknown): void
  emitUnsynced(): void
  refuse(code: 'CLEARED' | 'CANCELLED'): void
  /** The fetch is over, and nobody waits for it. */
  finish(): void
}

export interface WriteWork {
  begin(command: unknown): void
  /** Sends `write.queued`, `write.needsValue`, `write.diverged` or `write.ended`. */
  queue(): void
  /** Sends `write.merged` or `write.ended`. */
  merge(): void
  /** Sends `write.accepted` or `write.failed`. */
  writeLocally(): void
  /** Sends `write.ended`, or `write.accepted` if the record cannot be taken back. */
  withdraw(): void
  /** Sends `outbox.changed` if the write was there, then `write.ended`. */
  discard(): void
  /** Reads the key, and submits the update again once it has a value. */
  park(): void
  accept(): void
  finish(): void
}

/** `more` is a success that leaves writes to send. `skipped` tells nothing about the server. */
export type TurnOutcome = 'clean' | 'more' | 'failed' | 'held' | 'skipped'

export interface SyncWork {
  /** The registry answers with `turn.granted` or `turn.refused`. */
  askForTurn(): void
  endTurn(outcome: TurnOutcome): void
  /** Sends `claim.ready`, `claim.empty`, `claim.held`, `turn.refused` or `attempt.failed`. */
  claim(): void
  /** Sends `post.accepted`, `post.rejected`, `post.conflicted` or `attempt.failed`. */
  post(): void
  abort(): void
  /** Each sends `outbox.changed` and then `sync.recorded`, or else `attempt.failed`. */
  recordSuccess(outcome: unknown): void
  recordRejection(outcome: unknown): void
  resolveConflict(outcome: unknown): void
  /** Sends `sync.recorded`. */
  recordFailure(error: unknown): void
  /** Tells the callers that are still waiting that their writes are queued. */
  answerQueued(): void
}
