import { addBrand, isInstance } from './brand.js'

/** Why a call failed. Later releases may add codes. */
export type StoreErrorCode =
  | 'INVALID_OPTION'
  | 'INVALID_KEY'
  | 'INVALID_VALUE'
  | 'NO_DATA'
  | 'CLEARED'
  | 'CANCELLED'
  | 'CLOSED'
  | 'NOT_SUPPORTED'
  | 'STORAGE_READ'
  | 'STORAGE_WRITE'
  | 'UNREADABLE_RECORD'
  | 'UNSYNCED'
  | 'DISCARDED'
  | 'TIMEOUT'
  | 'ACTOR_FAILED'
  | 'HTTP_STATUS'
  | 'INVALID_RESPONSE'

const BRAND = /* @__PURE__ */ Symbol.for('storechart.StoreError')

/**
 * An error of Storechart's own. What your fetcher, converter or updater throws is never wrapped in one.
 *
 * @example
 * if (error instanceof StoreError && error.code === 'NO_DATA') showEmptyPage()
 */
export class StoreError extends Error {
  override readonly name: string = 'StoreError'
  readonly code: StoreErrorCode

  constructor(code: StoreErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options)
    this.code = code
    addBrand(this, BRAND)
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    return isInstance(this, StoreError, value, BRAND)
  }
}

/** The text of anything that was thrown. */
export function messageOf(thrown: unknown): string {
  const message = (thrown as { message?: unknown } | null | undefined)?.message
  if (typeof message === 'string') return message
  return typeof thrown === 'object' && thrown !== null ? 'an object with no message' : String(thrown)
}

export function closedError(): StoreError {
  return new StoreError('CLOSED', 'The store is closed. Create a new one.')
}
