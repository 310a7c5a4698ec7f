import { isQuotaError } from '../browser/browser-errors.js'
import type { Address } from './instance.js'
import { openDatabase } from './open-database.js'

/** `durable` is a change that is flushed to the disk before it counts as made. */
export type Mode = 'read' | 'change' | 'durable'

/** Makes a transaction's requests, and returns what reads their result once it has committed. It may run twice. */
export type Requests<Result> = (store: IDBObjectStore) => () => Result

export type Transact = <Result>(mode: Mode, requests: Requests<Result>) => Promise<Result>

/** While Chromium clears a site's data, a request to open fails or is never answered. */
const PAUSE_AFTER_FAILURE = 300

/** Runs transactions on a store, and connects again whenever the browser or another tab has ended the connection. */
export function connect(address: Address, onLost: () => void): Transact {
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
      database.addEventListener('close', () => (drop(opening, true), onLost()))
      // Holding on would block the tab that upgrades or deletes the database.
      database.addEventListener('versionchange', ({ newVersion }) => {
        drop(opening, false)
        if (newVersion === null) onLost()
      })
      return database
    })
    return (current = opening)
  }

  return async (mode, requests) => {
    for (let isLastTry = false; ; isLastTry = true) {
      const used = connection()
      try {
        return await run(await used, address.storeName, mode, requests)
      } catch (error) {
        if (isQuotaError(error)) throw error
        drop(used, true)
        if (isLastTry) throw error
      }
    }
  }
}

async function run<Result>(
  database: IDBDatabase,
  storeName: string,
  mode: Mode,
  requests: Requests<Result>,
): Promise<Result> {
  const transaction = database.transaction(storeName, mode === 'read' ? 'readonly' : 'readwrite', {
    durability: mode === 'durable' ? 'strict' : 'relaxed',
  })
  let result: () => Result
  try {
    result = requests(transaction.objectStore(storeName))
  } catch (error) {
    // Otherwise the requests made so far would commit.
    transaction.abort()
    throw error
  }
  let fail!: () => void
  await new Promise((resolve, reject) => {
    fail = () => reject(transaction.error ?? new Error('the connection to IndexedDB was closed'))
    transaction.addEventListener('complete', resolve)
    transaction.addEventListener('abort', fail)
    // A transaction that is committing when the browser closes the connection may get neither event.
    database.addEventListener('close', fail)
  }).finally(() => database.removeEventListener('close', fail))
  return result()
}
