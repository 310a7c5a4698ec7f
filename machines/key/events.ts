import type { ReadPolicy, ReadResponse } from '../read-response.js'
import type { Lookup } from './lookup.js'

/** What the chart carries from one piece of work to the next without looking inside: a reader, a caller, a value. */
export interface Parcel {
  readonly parcel?: unknown
}

/** A result that also says whether the key has unsent writes now. */
interface Settled extends Parcel {
  readonly pending: boolean
}

/** What callers ask of a key. While one change is under way, the commands behind it wait in order. */
export type Command = Parcel &
  (
    | { readonly type: 'read'; readonly policy: ReadPolicy; readonly refresh: boolean; readonly once: boolean }
    | { readonly type: 'invalidate' }
    | { readonly type: 'clear' }
    | { readonly type: 'prime' }
    | { readonly type: 'write' }
    | { readonly type: 'update' }
    | { readonly type: 'remove' }
    | { readonly type: 'discard' }
    /** Put in line by `close`, so that the changes asked for before it still finish. */
    | { readonly type: 'end' }
  )

/** What is acted on at once, whatever else is under way. */
type Signal =
  | { readonly type: 'sync' }
  | { readonly type: 'cancel' }
  | { readonly type: 'close' }
  | { readonly type: 'source.changed' }
  | { readonly type: 'responded'; readonly response: ReadResponse<unknown>; readonly earlier?: true }

type ReadResult =
  | { readonly type: 'lookup.wanted'; readonly lookup: Lookup }
  | (Settled & { readonly type: 'cache.hit'; readonly stale: boolean })
  | { readonly type: 'cache.missed' }
  | { readonly type: 'value.valid' }
  | { readonly type: 'value.invalid' }
  | (Settled & { readonly type: 'source.found'; readonly stale: boolean })
  | { readonly type: 'source.missed' }
  | { readonly type: 'source.outdated' }
  | (Parcel & { readonly type: 'source.failed' })
  | (Settled & { readonly type: 'source.rechecked' })
  | (Settled & { readonly type: 'value.primed' })
  | (Settled & { readonly type: 'change.done' })

type FetchResult =
  /** `shared` when the readers only miss a fresh value, so that another store's fetch would do. */
  | { readonly type: 'fetch.wanted'; readonly shared: boolean }
  | { readonly type: 'fetch.unwanted' }
  | { readonly type: 'fetch.prepared' }
  | (Parcel & { readonly type: 'fetch.needless' })
  | { readonly type: 'writes.found' }
  | (Parcel & { readonly type: 'fetch.yielded'; readonly live: boolean })
  | (Parcel & { readonly type: 'fetch.erred' })
  | (Parcel & { readonly type: 'fetch.failed' })
  | { readonly type: 'fetch.ended' }
  /** A reader insists on the network, and the request has had no answer for too long to be worth joining. */
  | { readonly type: 'fetch.overdue' }
  | (Settled & { readonly type: 'fetch.stored' })
  | (Settled & { readonly type: 'fetch.confirmed' })
  /** Another store changed the key first. `answers` when what it left will do for the waiting readers. */
  | (Settled & { readonly type: 'fetch.overtaken'; readonly answers: boolean })
  | { readonly type: 'retry.due' }

type WriteResult =
  | { readonly type: 'write.queued' }
  | { readonly type: 'write.needsValue' }
  | { readonly type: 'write.diverged' }
  | { readonly type: 'write.merged' }
  | { readonly type: 'write.failed' }
  | { readonly type: 'write.ended' }
  | (Settled & { readonly type: 'write.accepted' })
  | (Settled & { readonly type: 'outbox.changed' })

type SyncResult =
  | { readonly type: 'sync.wanted' }
  | { readonly type: 'sync.cleaned' }
  | { readonly type: 'sync.failed' }
  | { readonly type: 'turn.granted' }
  | { readonly type: 'turn.refused' }
  | { readonly type: 'claim.ready' }
  | { readonly type: 'claim.empty' }
  | { readonly type: 'claim.held' }
  | (Parcel & { readonly type: 'post.accepted' })
  | (Parcel & { readonly type: 'post.rejected' })
  | (Parcel & { readonly type: 'post.conflicted'; readonly identical: boolean; readonly inARow: number })
  | { readonly type: 'post.withdrawn' }
  | (Parcel & { readonly type: 'attempt.failed' })
  | { readonly type: 'sync.recorded' }

export type KeyEvent = Command | Signal | ReadResult | FetchResult | WriteResult | SyncResult
