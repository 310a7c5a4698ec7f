import type { Origin, ReadResponse } from '../../machines/read-response.js'

/** A key's value in the form that readers get, and what is known about it. */
export interface Copy {
  /** `undefined` when the key is absent. */
  readonly value: unknown
  readonly updatedAt: number | undefined
  readonly etag: string | undefined
  /** See `StoredCopy`. */
  readonly asSent?: boolean | undefined
  readonly pending: boolean
  invalidated: boolean
  /** Another store has changed the key, so this is not served until it has been read again. */
  needsRecheck?: boolean
  /** A copy of `value` that no caller has, for a base that an edit in place cannot change. */
  baseCopy?: unknown
  /** The source of truth refused this value. `over` is the older one that it still holds, if that could be read. */
  unsaved?: { readonly over: StoredCopy | undefined } | undefined
}

/** A key's value in the form that is stored. */
export interface StoredCopy {
  readonly local: unknown
  readonly updatedAt?: number | undefined
  readonly etag?: string | undefined
  /** It is what a write sent, which the server may have stored otherwise. Its tag serves the next write, but no fetch. */
  readonly asSent?: boolean | undefined
  readonly invalidated?: boolean | undefined
  /** For a collection's item, its place among the requests for lists. */
  readonly round?: number | undefined
}

/** A new state of a key, for memory and for its readers. */
export interface Change {
  readonly copy: Copy
  readonly origin: Origin
  readonly fetcherName?: string | undefined
  /** What went wrong on the way. Streams hear it before the value. */
  readonly errors?: readonly { readonly error: unknown; readonly origin: Origin }[]
  /** Only the errors are new: the value is the one that readers have. */
  readonly quiet?: boolean
  /** For a value that came with the answer to another request, that request. */
  readonly request?: object | undefined
  /** It is what the running fetch brought. */
  readonly isOutcome?: boolean
  /** The server's stream goes on, so the readers of this fetch still want it. */
  readonly live?: boolean
}

export function copyOf(value: unknown, about?: Omit<StoredCopy, 'local'>, pending = false): Copy {
  const copy = {
    value,
    updatedAt: about?.updatedAt,
    etag: about?.etag,
    pending,
    invalidated: about?.invalidated ?? false,
  }
  return about?.asSent ? { ...copy, asSent: true } : copy
}

export function responseOf({ copy, origin, fetcherName }: Change, stale: boolean): ReadResponse<unknown> {
  const response: Record<string, unknown> =
    copy.value === undefined ? { type: 'absent', origin } : { type: 'data', value: copy.value, origin }
  if (copy.pending) response.pending = true
  if (copy.value !== undefined) {
    if (fetcherName !== undefined) response.fetcherName = fetcherName
    if (stale) response.stale = true
  }
  return response as ReadResponse<unknown>
}
