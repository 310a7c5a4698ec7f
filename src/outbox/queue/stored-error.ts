import { messageOf, StoreError } from '../../errors/store-error.js'
import { type WriteError, WriteRejected } from '../../errors/write-outcomes.js'

/** What is kept of an error. The rest may be unstorable, or hold a request's credentials. */
export interface StoredError {
  readonly name: string
  readonly message: string
  readonly code?: unknown
  readonly status?: unknown
  readonly body?: unknown
  readonly url?: unknown
  readonly reason?: unknown
}

/** In characters of JSON. */
const LONGEST_BODY = 16_384

export function storedErrorOf(error: unknown): StoredError {
  const { name, code, status, body, url, reason } = Object(error) as Record<string, unknown>
  const simple = (value: unknown): unknown =>
    typeof value === 'string' || typeof value === 'number' ? value : undefined
  const isRejection = error instanceof WriteRejected
  return {
    name: isRejection ? 'WriteRejected' : typeof name === 'string' ? name : 'Error',
    message: messageOf(error).slice(0, LONGEST_BODY),
    code: simple(code),
    status: simple(status),
    body: typeof status === 'number' ? asJson(body) : undefined,
    // Only our own errors are known to hide the secrets in a query.
    url: error instanceof StoreError ? simple(url) : undefined,
    reason: isRejection ? (reason instanceof Error ? storedErrorOf(reason) : asJson(reason)) : undefined,
  }
}

export function errorOf(stored: StoredError | undefined): WriteError | undefined {
  if (!stored) return undefined
  const reason = stored.reason as StoredError | undefined
  const error = stored.name === 'WriteRejected' ? new WriteRejected() : blankOf(stored)
  const members = Object.entries({ ...stored, reason: isOurs(reason) ? errorOf(reason) : reason })
  return Object.assign(error, Object.fromEntries(members.filter(([, value]) => value !== undefined)))
}

function isOurs(stored: StoredError | undefined): boolean {
  return (stored?.name === 'StoreError' || stored?.name === 'HttpError') && stored.code !== undefined
}

function blankOf(stored: StoredError): Error {
  return isOurs(stored) ? new StoreError(stored.code as never, '') : new Error()
}

/** A value that is too long is kept as the start of its JSON. */
function asJson(value: unknown): unknown {
  try {
    const text = JSON.stringify(value)
    return text.length > LONGEST_BODY ? text.slice(0, LONGEST_BODY) : JSON.parse(text)
  } catch {
    return undefined
  }
}
