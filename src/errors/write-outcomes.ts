import { anAmount, checkOption } from '../options/check-options.js'
import { addBrand, isInstance } from './brand.js'
import { messageOf } from './store-error.js'

const RETRY_AFTER = /* @__PURE__ */ Symbol.for('storechart.RetryAfter')
const REJECTED = /* @__PURE__ */ Symbol.for('storechart.WriteRejected')
const CONFLICT = /* @__PURE__ */ Symbol.for('storechart.WriteConflict')

/** Why a write failed or was rejected. These members outlast a restart. */
export interface WriteError extends Error {
  readonly code?: string | number | undefined
  /** The server's status and body, if it answered. */
  readonly status?: number | undefined
  readonly body?: unknown
  /** What a `WriteRejected` was given. */
  readonly reason?: unknown
}

/** Gives an error the status and body of the server's answer that led to it. */
function addAnswer(error: Error, ...causes: unknown[]): void {
  const answer = (causes as Partial<WriteError>[]).find(
    (cause) => typeof cause?.status === 'number' && cause instanceof Error,
  )
  if (answer) Object.assign(error, { status: answer.status, body: answer.body })
}

/**
 * Thrown by an updater to keep the write and hold off every attempt for its key for `ms` milliseconds.
 *
 * @example
 * if (response.status === 429) throw new RetryAfter(30_000)
 */
export class RetryAfter extends Error {
  override readonly name: string = 'RetryAfter'
  readonly ms: number

  constructor(ms: number, options?: { cause?: unknown }) {
    checkOption('ms', ms, anAmount)
    super(`The server asked for a wait of ${ms} ms.`, options)
    this.ms = ms
    addAnswer(this, options?.cause)
    addBrand(this, RETRY_AFTER)
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    return isInstance(this, RetryAfter, value, RETRY_AFTER)
  }
}

/**
 * Thrown by an updater or by `resolveConflict` when a write can never succeed. The write moves to `rejectedWrites()`.
 *
 * @example
 * if (response.status === 422) throw new WriteRejected(await response.json())
 */
export class WriteRejected extends Error {
  override readonly name: string = 'WriteRejected'
  readonly reason: unknown

  constructor(reason?: unknown, options?: { cause?: unknown }) {
    const hasText = typeof reason === 'string' || typeof (reason as Error | undefined)?.message === 'string'
    super(hasText ? messageOf(reason) : 'The write was rejected.', options)
    this.reason = reason
    addAnswer(this, reason, options?.cause)
    addBrand(this, REJECTED)
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    return isInstance(this, WriteRejected, value, REJECTED)
  }
}

/**
 * Thrown by an updater when the server holds another version than the write was based on. `remote` is that version, in
 * the form that readers get, or `undefined` if the server has none.
 *
 * @example
 * if (response.status === 412) throw new WriteConflict(await api.note(id))
 */
export class WriteConflict<V = unknown> extends Error {
  override readonly name: string = 'WriteConflict'
  readonly remote: V | undefined
  readonly etag: string | undefined

  constructor(remote: V | undefined, options?: { etag?: string | null | undefined; cause?: unknown }) {
    super('The server holds another version.', options)
    this.remote = remote
    this.etag = options?.etag ?? undefined
    addAnswer(this, options?.cause)
    addBrand(this, CONFLICT)
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    return isInstance(this, WriteConflict, value, CONFLICT)
  }
}
