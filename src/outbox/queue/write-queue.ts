import type { StoredCopy } from '../../engine/copy.js'
import type { StoredError } from './stored-error.js'

/** One accepted write. It never changes: a merge or a conflict makes another. */
export interface QueuedWrite {
  readonly writeId: string
  readonly createdAt: number
  /** Orders the writes of one millisecond. */
  readonly order: number
  /** The value in its stored form, or `undefined` for a remove. */
  readonly local: unknown
  /** It only changes some fields of the write before it. Otherwise the app gave the whole value. */
  readonly isEdit?: boolean
  /** It was made by `retry`. */
  readonly isRetry?: boolean
  /** The ids of the writes that it stands for, whose callers share its result. */
  readonly covers?: readonly string[]
}

export interface Base extends StoredCopy {
  /** What the oldest write was made from, where the server has since given its own version of that. */
  readonly edited?: unknown
  /** That version may also hold others' changes, which the pending writes have not been checked against. */
  readonly hasOthersChanges?: boolean | undefined
}

/** A key's pending writes. It is replaced as a whole, so every step in their life is atomic. */
export interface WriteQueue {
  /** Oldest first, each made from the one before. The last is the key's value. */
  readonly writes: readonly QueuedWrite[]
  /** The last confirmed value. */
  readonly base: Base
  /** These five are about the oldest write. */
  readonly attempts: number
  readonly conflicts: number
  readonly timeouts?: number | undefined
  readonly error?: StoredError | undefined
  readonly hold?: { readonly at: number; readonly ms: number } | undefined
  /** A rejected write that the newest one retries, and whose record may still be there. */
  readonly retried?: string | undefined
}

export function newQueue(base: Base, writes: readonly QueuedWrite[], conflicts = 0): WriteQueue {
  const { local, updatedAt, etag, invalidated, asSent, edited, hasOthersChanges } = base
  return {
    writes,
    base: {
      local,
      updatedAt,
      etag,
      invalidated,
      ...(asSent && { asSent }),
      ...(edited !== undefined && { edited }),
      ...(hasOthersChanges && { hasOthersChanges }),
    },
    attempts: 0,
    conflicts,
  }
}

/** The value, in stored form, that the write at this index was made from. */
export function madeFrom({ writes, base }: WriteQueue, index: number): unknown {
  return index > 0 ? writes[index - 1]!.local : base.edited === undefined ? base.local : base.edited
}

export function idsOf({ writeId, covers = [] }: QueuedWrite): string[] {
  return [...covers, writeId]
}

/** Many writes as one: the newest value under the newest id. */
export function coalesce(writes: readonly QueuedWrite[]): readonly QueuedWrite[] {
  if (writes.length < 2) return writes
  const isEdit = writes.every((write) => write.isEdit)
  return [{ ...writes.at(-1)!, isEdit, covers: writes.flatMap(idsOf).slice(0, -1) }]
}

/** How much longer `RetryAfter` blocks the key. A clock that was set back ends the wait, which could else last for years. */
export function retryAfterLeft({ hold }: WriteQueue, now: number): number {
  return hold && now >= hold.at ? Math.max(0, hold.at + hold.ms - now) : 0
}

export function oldestFirst(a: QueuedWrite, b: QueuedWrite): number {
  return a.createdAt - b.createdAt || a.order - b.order
}

export function isWrite(write: Partial<QueuedWrite> | undefined): boolean {
  return typeof write?.writeId === 'string' && typeof write.createdAt === 'number'
}
