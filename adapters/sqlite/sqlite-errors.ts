import { StoreError } from '../../src/index.js'

// Not `instanceof Error`, since a driver's errors may come from another realm.
const messageOf = (error: unknown): string => (error as Error | undefined)?.message ?? String(error)

// The drivers have different codes for these, but all pass on SQLite's own words.
const LOCKED = /database (?:table |schema )?is locked|locking protocol/
const IN_USE = /(?:within|inside) a transaction|connection is busy|statements in progress/

/** Whether another connection, or the app's own work on this one, is in the way for now. */
export function isBusy(error: unknown): boolean {
  return LOCKED.test(messageOf(error)) || IN_USE.test(messageOf(error))
}

export function isClosed(error: unknown): boolean {
  return /is not open|has been finalized/.test(messageOf(error))
}

export function isBeforeFirstChange(error: unknown): boolean {
  return /no such table: (?:main\.)?storechart_/.test(messageOf(error))
}

export function sqliteError(code: 'STORAGE_READ' | 'STORAGE_WRITE', cause: unknown): StoreError {
  if (cause instanceof StoreError) return cause
  const verb = code === 'STORAGE_READ' ? 'read' : 'write to'
  return new StoreError(code, `Cannot ${verb} the SQLite storage (${messageOf(cause)}). ${adviceFor(cause)}`, { cause })
}

function adviceFor(error: unknown): string {
  const message = messageOf(error)
  if (LOCKED.test(message)) return 'Another connection kept the database for longer than "busyTimeout".'
  if (IN_USE.test(message)) return 'End your own transaction or query on this handle before you await the store.'
  if (isClosed(error)) return 'Close the stores before the database.'
  return /is full/.test(message) ? 'Free some disk space.' : 'Check the database file, and that the handle may write.'
}
