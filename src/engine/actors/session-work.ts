import type { ChangeWork, FetchWork, KeyWork, ReadWork, SyncWork, WriteWork } from '../../../machines/key/work.js'
import type { Change, Copy } from '../copy.js'
import type { KeyOutboxPort } from '../outbox-port.js'
import type { Reader } from '../read/audience.js'

/** The work of each region, with what the other regions and the pool may ask of it besides the chart. */
export interface SessionWork extends KeyWork {
  readonly reads: ReadWork & {
    /** Counts the changes by others that readers have been told of. */
    readonly outsideChanges: number
    addReader(reader: Reader): boolean
    adoptCopy(found: Copy, wasNoticed: boolean): Copy
  }
  readonly changes: ChangeWork & { fail(error: unknown): void }
  readonly fetches: FetchWork & { reviewTimer(): void; stopTiming(): void }
  /** A read-only chart has no region that would call these two. */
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
  readonly outbox: KeyOutboxPort | undefined
}
