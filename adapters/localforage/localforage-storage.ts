import { invalidOption, isObject, show } from '../../src/check-options.js'
import type { StorageAdapter, StorageOptions } from '../../src/storage/index.js'
import { browserStorage } from '../browser/browser-storage.js'
import { areaNamed } from '../browser/page-events.js'
import type { RecordTable } from '../browser/record-table.js'
import { textTable } from '../browser/text-table.js'
import { createWebLocks } from '../browser/web-locks.js'
import { connect } from './connection.js'
import { homeDriver } from './home-driver.js'
import { indexedTable } from './indexed-table.js'
import { type Address, addressOf, INDEXED_DB, keyPrefixOf, loadInstance, type LocalforageInstance } from './instance.js'

const METHODS = ['config', 'createInstance', 'ready', 'driver', 'getItem', 'setItem', 'removeItem', 'keys']

/**
 * A storage in IndexedDB that a site's tabs and workers share. Pass a localforage instance to choose the database or
 * the driver; its other items are left alone. Nothing is loaded or opened until the storage is used.
 *
 * @example
 * const notes = createMutableStore({ name: 'notes', storage: localforageStorage(), fetcher, updater })
 */
export function localforageStorage(instance?: LocalforageInstance, options?: StorageOptions): StorageAdapter
/**
 * The same in the default database, with options.
 *
 * @example
 * const storage = localforageStorage({ codec })
 */
export function localforageStorage(options: StorageOptions): StorageAdapter
export function localforageStorage(
  first?: LocalforageInstance | StorageOptions,
  options?: StorageOptions,
): StorageAdapter {
  if (first === undefined || isInstance(first)) return storageOn(first, options)
  if (options === undefined && isObject(first) && Object.keys(first).every((name) => name === 'codec')) {
    return storageOn(undefined, first)
  }
  throw invalidOption(
    'localforageStorage takes a localforage instance, { codec }, or both, as in ' +
      `localforageStorage(localforage.createInstance({ name: 'app' }), { codec }), but got ${show(first)}.`,
  )
}

function isInstance(value: unknown): value is LocalforageInstance {
  return isObject(value) && METHODS.every((name) => typeof value[name] === 'function')
}

function storageOn(given: LocalforageInstance | undefined, options: StorageOptions | undefined): StorageAdapter {
  let known: Address | undefined
  // Read on first use, since the app may configure its instance until then.
  const address = (): Address => (known ??= addressOf(given))
  const scope = (): string => JSON.stringify([address().name, address().storeName])

  async function open(onLost: () => void): Promise<RecordTable> {
    const instance = given ?? (await loadInstance(address()))
    const [ready] = await Promise.allSettled([instance.ready()])
    const driver = homeDriver(address(), instance.driver(), ready.status === 'fulfilled')
    if (driver === INDEXED_DB) return indexedTable(connect(address(), onLost))
    const home =
      driver === null || driver === instance.driver() ? instance : instance.createInstance({ ...address(), driver })
    await home.ready()
    return textTable(
      home,
      createWebLocks(() => `storechart item ${scope()}`),
    )
  }

  return browserStorage(
    {
      open,
      lockScope: scope,
      noticeScope: scope,
      webArea: () => ({ is: (area) => area === areaNamed('localStorage'), keyPrefix: keyPrefixOf(address()) }),
    },
    options,
  )
}
