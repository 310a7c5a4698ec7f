import type { SendingWork } from '../../machines/registry/work.js'
import type { Change, Copy, StoredCopy } from './copy.js'
import type { Held } from './records/records.js'

/** The newest pending write of a key, which is its value, and the last confirmed one. */
export interface PendingView {
  readonly copy: Copy
  readonly writeId: string
  readonly base: StoredCopy
}

/** What reading needs of the outbox. A read-only store has none, and so ships none of its code. */
export interface OutboxPort {
  readonly sending: SendingWork
  /** Whether the key had pending writes when this store last looked. */
  has(id: string): boolean
  /** Whether the outbox has a record for the key now. */
  isListed(id: string): Promise<boolean>
  /** The key's pending value, for a store with no source of truth, whose outbox is in memory. */
  viewNow(id: string): Copy | undefined
  /** Puts the pending values back in the user's source of truth. */
  restoreAll(): Promise<void>
  /** A copy that the caller may change. */
  detach<T>(value: T): T
}

/** The same for one key that has an actor. */
export interface KeyOutboxPort {
  view(held: Held): Promise<PendingView | undefined>
  /** Queues the local value again if the user's bookkeeper says that it was never sent. */
  requeueIfFlagged(): Promise<boolean>
  /** Rejects the pending writes in favour of what was fetched. */
  takeRemote(fetched: StoredCopy, held: Held): Promise<NonNullable<Change['errors']>>
  /** Drops the key's pending and rejected writes, and all traces of them. */
  erase(held: Held): Promise<void>
}
