import { createStore, memoryStorage } from 'storechart'
import { expect, test } from 'vitest'
import { opened } from '../kit/listen.js'
import { expectStoreError, reasonOf, thrownBy } from '../kit/promises.js'
import { openStore } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

const fetcher = () => 'a'
const { read, write } = tableSource().sourceOfTruth

test.each([
  ['fetcher', { fetcher: undefined }],
  ['fetcher', { fetcher: 'https://example.com' }],
  ['fetch', { fetcher: { name: 'main' } }],
  ['name', { fetcher: { fetch: fetcher, name: 5 } }],
  ['fallback', { fetcher: { fetch: fetcher, fallback: 5 } }],
  ['maxage', { maxage: 5 }],
  ['updater', { updater() {} }],
  ['name', { storage: memoryStorage() }],
  ['name', { storage: memoryStorage(), name: '' }],
  ['storage', { name: 'n', storage: {} }],
  ['storage', { name: 'n', storage: memoryStorage }],
  ['write', { sourceOfTruth: { read } }],
  ['read', { sourceOfTruth: { write } }],
  ['watch', { sourceOfTruth: { read, write, watch: true } }],
  ['fromLocalToOutput', { converter: { fromLocalToOutput: 1 } }],
  ['validator', { validator: true }],
  ['maxAge', { maxAge: -1 }],
  ['maxAge', { maxAge: NaN }],
  ['maxAge', { maxAge: '5m' }],
  ['onStale', { onStale: 'refresh' }],
  ['memory', { memory: true }],
  ['memory', { memory: new Map() }],
  ['maxSize', { memory: { maxSize: -1 } }],
  ['ttl', { memory: { ttl: 1 } }],
  ['weigher', { memory: { maxWeight: 5 } }],
  ['retry', { retry: 3 }],
  ['retries', { retry: { retries: 1.5 } }],
  ['baseDelay', { retry: { retries: 1, baseDelay: -1 } }],
  ['dedupeWindow', { dedupeWindow: -1 }],
  ['version', { version: 1.5 }],
  ['version', { version: Infinity }],
  ['migrate', { version: 1, migrate: {} }],
  ['onError', { onError: 'log' }],
  ['inspect', { inspect: true }],
  ['clock', { clock: { now: Date.now } }],
])('a bad %s throws INVALID_OPTION at once and is named (%#)', (name, options) => {
  expectStoreError(
    thrownBy(() => createStore({ fetcher, ...options })),
    'INVALID_OPTION',
    name,
  )
})

test.each([undefined, null, fetcher])('%o in place of the options is refused', (options) => {
  expectStoreError(
    thrownBy(() => createStore(options)),
    'INVALID_OPTION',
    'options',
  )
})

test('an option set to undefined counts as left out', async () => {
  const { store } = openStore({ fetcher, storage: undefined, memory: undefined, retry: undefined, maxAge: undefined })
  expect([await store.get('k'), store.peek('k')]).toEqual(['a', 'a'])
})

test.each([
  ['get', 'refresh', { refresh: 'yes' }],
  ['get', 'policy', { policy: 'fresh' }],
  ['get', 'signal', { signal: new AbortController() }],
  ['fresh', 'refresh', { refresh: true }],
])('%s rejects a bad %s, even on a memory hit', async (method, name, options) => {
  const { store } = openStore()
  await store.prime('k', 'a')
  expectStoreError(await reasonOf(store[method]('k', options)), 'INVALID_OPTION', name)
})

test.each([{ policy: 'network' }, { fallback: 1 }, { refetchOnClear: 'yes' }, { refetch: true }])(
  'stream throws for %j',
  (options) => {
    expectStoreError(
      thrownBy(() => openStore().store.stream('k', options)),
      'INVALID_OPTION',
      Object.keys(options)[0],
    )
  },
)

test('invalidateAll rejects a filter that is not a function, and marks nothing', async () => {
  const { store } = openStore()
  await store.prime('k', 'a')
  expectStoreError(await reasonOf(store.invalidateAll('k')), 'INVALID_OPTION', 'filter')
  await opened(store.stream('k'), 'C a')
})
