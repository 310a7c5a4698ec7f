import { invalidOption, isObject, show } from '../../src/options/check-options.js'
import type { StorageAdapter, StorageOptions } from '../../src/storage/index.js'
import { browserStorage } from '../browser/browser-storage.js'
import { areaNamed } from '../browser/page-events.js'
import type { RecordTable } from '../browser/record-table.js'
import { locksIn, type TakeLock } from '../browser/tab-locks.js'
import { textTable } from '../browser/text-table.js'
import { connect } from './connection.js'
import { homeDriver } from './home-driver.js'
import { indexedTable } from './indexed-table.js'
import { type Address, addressOf, INDEXED_DB, keyPrefixOf, loadInstance, type LocalforageInstance } from './instance.js'
import { NoAnswer, PATIENCE, SHORT_PATIENCE, within } from './patience.js'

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
  let isBlocked = false

  /** localforage itself waits for ever for a database that is blocked. */
  async function ready(instance: LocalforageInstance): Promise<void> {
    try {
      await within(isBlocked ? SHORT_PATIENCE : PATIENCE, instance.ready())
      isBlocked = false
    } catch (error) {
      isBlocked = error instanceof NoAnswer
      throw error
    }
  }

  async function open(onLost: () => void, take: TakeLock): Promise<RecordTable> {
    const instance = given ?? (await loadInstance(address()))
    const [{ status }] = await Promise.allSettled([ready(instance)])
    const driver = homeDriver(address(), instance.driver(), status === 'fulfilled')
    if (driver === INDEXED_DB) return indexedTable(connect(address(), onLost, isBlocked))
    const home =
      driver === null || driver === instance.driver() ? instance : instance.createInstance({ ...address(), driver })
    await ready(home)
    return textTable(
      home,
      locksIn(() => `storechart item ${scope()}`, take),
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
