import { invalidOption, isObject, show } from '../../src/options/check-options.js'
import { createLockTable, type StorageAdapter, type StorageOptions } from '../../src/storage/index.js'
import { browserStorage } from '../browser/browser-storage.js'
import { areaNamed } from '../browser/page-events.js'
import { type Items, textTable } from '../browser/text-table.js'

/** `localStorage`, `sessionStorage`, or an object that works as they do. */
export interface WebStorageArea {
  readonly length: number
  key(index: number): string | null
  getItem(key: string): string | null
  setItem(key: string, value: string): void
  removeItem(key: string): void
}

/**
 * A storage in `localStorage` or `sessionStorage`, for a few megabytes. It leaves the app's own items alone. Two tabs
 * that change one key at the same moment can overwrite each other: where that matters, use `localforageStorage`.
 *
 * @example
 * const settings = createStore({ name: 'settings', storage: webStorage(localStorage), fetcher })
 */
export function webStorage(area: WebStorageArea, options?: StorageOptions): StorageAdapter {
  const methods = ['key', 'getItem', 'setItem', 'removeItem']
  if (!isObject(area) || methods.some((name) => typeof area[name] !== 'function')) {
    throw invalidOption(
      `webStorage needs localStorage or sessionStorage, as in webStorage(localStorage), but got ${show(area)}. ` +
        'A server or a worker has neither: use another storage there.',
    )
  }
  const items: Items = {
    getItem: (key) => area.getItem(key),
    setItem: (key, item) => area.setItem(key, item as string),
    removeItem: (key) => area.removeItem(key),
    keys: () => Array.from({ length: area.length }, (_, index) => area.key(index) ?? ''),
  }
  const isLocal = (): boolean => area === areaNamed('localStorage')
  let page: string | undefined
  // The moment at which a page began is a name for it that all its storages know.
  const thisPage = (): string => (page ??= `${isLocal() ? 'local' : 'session'} ${performance.timeOrigin}`)

  return browserStorage(
    {
      open: () => textTable(items, createLockTable()),
      lockScope: () => (isLocal() ? 'local' : thisPage()),
      // Other pages hear a `storage` event instead. A message could reach them before the change does.
      noticeScope: thisPage,
      webArea: () => ({ is: (other) => other === area, keyPrefix: '' }),
    },
    options,
  )
}
