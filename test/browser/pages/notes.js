// An app with one mutable store, for a tab or a worker.
import localforage from 'localforage'
import { createMutableStore, WriteRejected } from 'storechart'
import { createCollection } from 'storechart/collection'
import { localforageStorage } from 'storechart/localforage'
import { createValueStore } from 'storechart/value'
import { webStorage } from 'storechart/web-storage'

export { createCollection, createValueStore, localforage, localforageStorage, webStorage }

const HOUR = 3_600_000

const storages = {
  IndexedDB: () => localforageStorage(),
  localStorage: () => webStorage(localStorage),
  sessionStorage: () => webStorage(sessionStorage),
  'a new store in a shared database': () =>
    localforageStorage(localforage.createInstance({ name: 'shared', storeName: 'notes' })),
  'any driver': () => localforageStorage(localforage.createInstance({ name: 'app' })),
}

export const errors = []
export const heard = []
export let storage
export let notes

/** Unless `retry` is given the back-off is an hour, so that no timer hides a missing notice or event. */
export function start({ on = 'IndexedDB', retry = HOUR, ...options } = {}) {
  storage = storages[on]()
  notes = createMutableStore({
    name: 'notes',
    storage,
    fetcher: async (key, { signal }) =>
      (await (await fetch(`/notes/${encodeURIComponent(key)}`, { signal })).json()).value,
    async updater(key, value, { writeId, signal }) {
      const body = JSON.stringify({ key, value, writeId })
      const { ok, status } = await fetch('/notes', { method: 'POST', body, signal })
      if (!ok) throw status === 422 ? new WriteRejected('The note is bad.') : new Error(`Status ${status}`)
    },
    syncRetry: { baseDelay: retry, maxDelay: retry, timeout: HOUR },
    onError: (error) => errors.push(error.message),
    ...options,
  })
}

/** The keys whose change is waiting in `stallUntilThaw`. */
export const stalled = []

/** Stops each change under `prefix` just before it reaches the storage, with its lock held, until the tab thaws. */
export function stallUntilThaw(...prefixes) {
  const { set } = storage
  const thawed = new Promise((resolve) => document.addEventListener('resume', resolve))
  storage.set = async (key, value, how) => {
    if (prefixes.some((prefix) => key.startsWith(prefix))) await (stalled.push(key), thawed)
    return set(key, value, how)
  }
}

export function listen(key) {
  notes.stream(key, { policy: 'local-only' }).subscribe(({ type, value }) => type === 'data' && heard.push(value))
}

export const pending = async () => (await notes.pendingWrites()).map(({ key, value }) => [key, value])

export async function addOnes(times) {
  for (let turn = 0; turn < times; turn++) await notes.update('count', (count) => count + 1, { wait: 'local' })
}

/** The error as plain data, which can leave the page. */
export const failureOf = (promise) =>
  promise.then(
    () => undefined,
    ({ code, message, cause }) => ({ code, message, cause: cause?.name ?? cause }),
  )

/** Text that the browser cannot compress. */
export const noise = (length) => Array.from({ length }, () => String.fromCharCode(48 + Math.random() * 43)).join('')
