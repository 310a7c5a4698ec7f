import { messageOf } from '../store-error.js'
import { WriteRejected } from '../write-outcomes.js'

/** What is kept of an error. The rest may be unstorable, or hold a request's credentials. */
export interface StoredError {
  readonly name: string
  readonly message: string
  readonly code?: unknown
  readonly status?: unknown
  readonly reason?: unknown
}

export function storedErrorOf(error: unknown): StoredError {
  const { name, code, status, reason } = Object(error) as Record<string, unknown>
  const simple = (value: unknown): unknown =>
    typeof value === 'string' || typeof value === 'number' ? value : undefined
  return {
    name: error instanceof WriteRejected ? 'WriteRejected' : typeof name === 'string' ? name : 'Error',
    message: messageOf(error),
    code: simple(code),
    status: simple(status),
    reason:
      error instanceof WriteRejected ? asJson(reason instanceof Error ? storedErrorOf(reason) : reason) : undefined,
  }
}

export function errorOf(stored: StoredError | undefined): Error | undefined {
  if (!stored) return undefined
  const error = stored.name === 'WriteRejected' ? new WriteRejected() : new Error()
  return Object.assign(error, Object.fromEntries(Object.entries(stored).filter(([, value]) => value !== undefined)))
}

function asJson(value: unknown): unknown {
  try {
    return JSON.parse(JSON.stringify(value))
  } catch {
    return undefined
  }
}
