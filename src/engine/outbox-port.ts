import type { SendingWork } from '../../machines/registry/work.js'
import type { SyncWork, WriteWork } from '../../machines/key/work.js'
import type { Change, Copy, StoredCopy } from './copy.js'
import type { KeySession } from './key-session.js'
import type { Held } from './records.js'

export interface KeyWriter {
  readonly writes: WriteWork & { fail(error: unknown): void }
  readonly sends: SyncWork & {
    /** Someone awaits the outcome of a write. */
    readonly hasCallers: boolean
    /** Why the pending writes are still pending. */
    readonly lastError: unknown
    /** The errors of writes that streams were shown, and that another store has since had rejected. */
    rejectedElsewhere(): NonNullable<Change['errors']>
    setReadersWaiting(areWaiting: boolean): void
  }
}

/** The newest pending write of a key, which is its value, and the last confirmed one. */
export interface PendingView {
  readonly copy: Copy
  readonly writeId: string
  readonly base: StoredCopy
}

/** What reading needs of the outbox. A read-only store has none, and so ships none of its code. */
export interface OutboxPort {
  readonly sending: SendingWork
  writerFor(session: KeySession): KeyWriter
  /** Whether the key had pending writes when this store last looked. */
  has(id: string): boolean
  /** Whether the outbox has a record for the key now. */
  isListed(id: string): Promise<boolean>
  view(session: KeySession, held: Held): Promise<PendingView | undefined>
  /** The same for a store with no source of truth, whose outbox is in memory. */
  viewNow(id: string): Copy | undefined
  /** Queues the local value again if the user's bookkeeper says that it was never sent. */
  requeueIfFlagged(session: KeySession): Promise<boolean>
  /** Rejects the pending writes in favour of what was fetched. */
  takeRemote(session: KeySession, fetched: StoredCopy, held: Held): Promise<NonNullable<Change['errors']>>
  /** Drops the key's pending and rejected writes, and all traces of them. */
  erase(session: KeySession, held: Held): Promise<void>
  eraseAll(): Promise<void>
  /** Puts the pending values back in the user's source of truth. */
  restoreAll(): Promise<void>
  /** A copy that the caller may change. */
  detach<T>(value: T): T
}
