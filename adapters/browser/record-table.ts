import { StoreError } from '../../src/index.js'
import type { Encoded } from '../../src/storage/index.js'

/** The layout of a record in a browser. One of a higher format is left untouched. */
export const FORMAT = 1

/** Begins every key of ours, so that the app's own items can lie beside them. */
export const NAMESPACE = 'storechart:'

/** How a change is made. */
export interface Terms {
  readonly durable: boolean
  /** Rejects if the change's lock is lost. Nothing may be awaited between this and the change. */
  readonly fence: () => Promise<void>
}

/** Encoded records in one of the browser's stores. Its failures are the platform's own. */
export interface RecordTable {
  get(key: string): Promise<Encoded | undefined>
  put(key: string, data: Encoded, terms: Terms): Promise<void>
  /** Resolves with whether there was a record. */
  delete(key: string, terms: Terms): Promise<boolean>
  /** Resolves with whether there was a record. A durable one stays durable. */
  move(from: string, to: string, terms: Terms): Promise<boolean>
  /** In no order. */
  keys(prefix: string): Promise<string[]>
  clear(prefix: string, terms: Terms): Promise<void>
  /**
   * Removes up to `count` records that are not durable, to make room for one. Resolves with `false` if there are none,
   * or if it is known that the record would not fit without them either.
   */
  evict(count: number, room: Room): Promise<boolean>
}

/** The record that did not fit. */
export interface Room {
  readonly key: string
  /** Missing for a move, which does not decode. */
  readonly data?: Encoded
}

/** The error for an item that is not a record of today's format. */
export function unreadable(key: string, format: unknown): StoreError {
  const name = JSON.stringify(key.slice(0, 60))
  if (typeof format !== 'number' || !(format > FORMAT)) {
    return new StoreError('UNREADABLE_RECORD', `The record ${name} was not written by Storechart, or is damaged.`)
  }
  // Not UNREADABLE_RECORD, for which a store would move the record away from the release that can read it.
  const message = `The record ${name} has the newer format ${format}. Reload the page, or upgrade Storechart.`
  return new StoreError('STORAGE_READ', message, { cause: { newerFormat: format } })
}
