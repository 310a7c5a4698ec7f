import { StoreError } from '../../src/index.js'
import { isQuotaError } from '../browser/browser-errors.js'
import type { Terms } from '../browser/record-table.js'
import type { Address } from './instance.js'
import { openDatabase } from './open-database.js'
import { NoAnswer, SHORT_PATIENCE, within } from './patience.js'

/** A change says whether it is `durable`: flushed to the disk before it counts as made. A read does not. */
export interface Mode extends Partial<Terms> {
  /** Some requests are made only when others have been answered. */
  readonly readsFirst?: boolean
}

/** Makes a transaction's requests, and returns what reads their result once it has committed. It may run twice. */
export type Requests<Result> = (store: IDBObjectStore) => () => Result | Promise<Result>

export type Transact = <Result>(mode: Mode, requests: Requests<Result>) => Promise<Result>

/** While Chromium clears a site's data, a request to open fails or is never answered. */
const PAUSE_AFTER_FAILURE = 300

/**
 * Runs transactions on a store, and connects again whenever the browser or another tab has ended the connection. A read
 * of a store is several calls in a row, so once the database `isBlocked` each waits only a moment, until it opens.
 */
export function connect(address: Address, onLost: () => void, isBlocked: boolean): Transact {
  let current: Promise<IDBDatabase> | undefined
  let pause = Promise.resolve()

  function drop(connection: Promise<IDBDatabase>, hasFailed: boolean): void {
    if (current !== connection) return
    current = undefined
    if (hasFailed) pause = new Promise((resolve) => setTimeout(resolve, PAUSE_AFTER_FAILURE))
    connection.then(
      (database) => database.close(),
      () => {},
    )
  }

  function connection(): Promise<IDBDatabase> {
    if (current) return current
    const opening: Promise<IDBDatabase> = pause.then(async () => {
      const database = await openDatabase(address)
      isBlocked = false
      database.addEventListener('close', () => (drop(opening, true), onLost()))
      // Holding on would block the tab that upgrades or deletes the database.
      database.addEventListener('versionchange', ({ newVersion }) => {
        drop(opening, false)
        if (newVersion === null) onLost()
      })
      return database
    })
    opening.catch(() => drop(opening, true))
    return (current = opening)
  }

  return async (mode, requests) => {
    for (let isLastTry = false; ; isLastTry = true) {
      const used = connection()
      if (isBlocked) await within(SHORT_PATIENCE, used)
      try {
        const database = await used
        await mode.fence?.()
        return await run(database, address.storeName, mode, requests)
      } catch (error) {
        if (isQuotaError(error) || error instanceof StoreError) throw error
        drop(used, true)
        if (!isLastTry) continue
        isBlocked ||= error instanceof NoAnswer
        throw error
      }
    }
  }
}

async function run<Result>(
  database: IDBDatabase,
  storeName: string,
  { durable, readsFirst }: Mode,
  requests: Requests<Result>,
): Promise<Result> {
  const transaction = database.transaction(storeName, durable === undefined ? 'readonly' : 'readwrite', {
    durability: durable ? 'strict' : 'relaxed',
  })
  let result: () => Result | Promise<Result>
  try {
    result = requests(transaction.objectStore(storeName))
  } catch (error) {
    // Otherwise the requests made so far would commit.
    transaction.abort()
    throw error
  }
  // Left open, it would stop every other tab if this one froze now. Older browsers have no `commit`.
  if (!readsFirst) transaction.commit?.()
  let fail!: () => void
  return new Promise<Result>((resolve, reject) => {
    fail = () => reject(transaction.error ?? new Error('the connection to IndexedDB was closed'))
    transaction.addEventListener('complete', () => void Promise.resolve().then(result).then(resolve, reject))
    transaction.addEventListener('abort', fail)
    // A transaction that is committing when the browser closes the connection may get neither event.
    database.addEventListener('close', fail)
  }).finally(() => database.removeEventListener('close', fail))
}
