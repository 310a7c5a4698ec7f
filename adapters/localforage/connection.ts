import { isQuotaError } from '../browser/browser-errors.js'
import type { Address } from './instance.js'

/** `durable` is a change that is flushed to the disk before it counts as made. */
export type Mode = 'read' | 'change' | 'durable'

/** Makes a transaction's requests, and returns what reads their result once it has committed. It may run twice. */
export type Requests<Result> = (store: IDBObjectStore) => () => Result

export type Transact = <Result>(mode: Mode, requests: Requests<Result>) => Promise<Result>

/** Runs transactions on a store, and connects again whenever the browser or another tab has ended the connection. */
export function connect(address: Address, onLost: () => void): Transact {
  let current: Promise<IDBDatabase> | undefined

  function drop(connection: Promise<IDBDatabase>): void {
    if (current === connection) current = undefined
    connection.then(
      (database) => database.close(),
      () => {},
    )
  }

  function connection(): Promise<IDBDatabase> {
    if (current) return current
    const opening: Promise<IDBDatabase> = open(address).then((database) => {
      database.addEventListener('close', () => (drop(opening), onLost()))
      // Holding on would block the tab that upgrades or deletes the database.
      database.addEventListener('versionchange', ({ newVersion }) => {
        drop(opening)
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
        drop(used)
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
  await new Promise((resolve, reject) => {
    transaction.addEventListener('complete', resolve)
    transaction.addEventListener('abort', () => reject(transaction.error ?? new Error('The transaction was aborted')))
  })
  return result()
}

/** localforage has made the store, but it is gone again after the site's data was cleared. */
async function open(address: Address, version?: number): Promise<IDBDatabase> {
  const { name, storeName } = address
  if (!globalThis.indexedDB) throw new Error('its records are in IndexedDB, which is not available here')
  const hasStore = (database: IDBDatabase): boolean => database.objectStoreNames.contains(storeName)
  const database = await new Promise<IDBDatabase>((resolve, reject) => {
    const request = indexedDB.open(name, version)
    request.addEventListener(
      'upgradeneeded',
      () => hasStore(request.result) || request.result.createObjectStore(storeName),
    )
    request.addEventListener('success', () => resolve(request.result))
    request.addEventListener('error', (event) => (event.preventDefault(), reject(request.error)))
  })
  if (hasStore(database)) return database
  database.close()
  return open(address, database.version + 1)
}
