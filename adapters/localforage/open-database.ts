import type { Address } from './instance.js'
import { NoAnswer, PATIENCE } from './patience.js'

/** Opens the database and sees that it has the store, which is gone after the site's data was cleared. */
export async function openDatabase(address: Address, version?: number): Promise<IDBDatabase> {
  if (!globalThis.indexedDB) throw new Error('its records are in IndexedDB, which is not available here')
  const database = await request(address, version)
  if (database.objectStoreNames.contains(address.storeName)) return database
  database.close()
  return openDatabase(address, database.version + 1)
}

/** The browser may never answer: when another tab blocks an upgrade, or the site's data is cleared just then. */
function request({ name, storeName }: Address, version: number | undefined): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open(name, version)
    let isLate = false
    const timer = setTimeout(() => {
      isLate = true
      reject(new NoAnswer())
    }, PATIENCE)
    opening.addEventListener('upgradeneeded', () => {
      if (!opening.result.objectStoreNames.contains(storeName)) opening.result.createObjectStore(storeName)
    })
    opening.addEventListener('success', () => {
      clearTimeout(timer)
      if (isLate) opening.result.close()
      else resolve(opening.result)
    })
    opening.addEventListener('error', (event) => {
      clearTimeout(timer)
      event.preventDefault()
      reject(opening.error)
    })
  })
}
