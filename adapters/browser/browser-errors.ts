import { StoreError } from '../../src/index.js'

/** Firefox had a name of its own for it. */
export function isQuotaError(error: unknown): boolean {
  const name = (error as Error | undefined)?.name
  return name === 'QuotaExceededError' || name === 'NS_ERROR_DOM_QUOTA_REACHED'
}

/** Refuses a change whose lock another tab has taken over. */
export function lostLockError(): StoreError {
  const message = 'This tab was frozen or busy for so long that another took over. The change was not made: try again.'
  return new StoreError('STORAGE_WRITE', message)
}

/** What the platform threw, as an error that says what to do. */
export function browserError(code: 'STORAGE_READ' | 'STORAGE_WRITE', cause: unknown): StoreError {
  if (cause instanceof StoreError) return cause
  const { name, message } = (cause ?? {}) as Partial<Error>
  const text = isQuotaError(cause)
    ? "The browser's storage for this site is full, and dropping cached values does not make room. Send or discard " +
      'pending and rejected writes, store less, or free some disk space.'
    : `The browser's storage could not be ${code === 'STORAGE_READ' ? 'read' : 'written'} ` +
      `(${message || name || String(cause)}). Check that the site may store data, or reload the page. On a server, ` +
      'use another storage, such as memoryStorage().'
  return new StoreError(code, text, { cause })
}
