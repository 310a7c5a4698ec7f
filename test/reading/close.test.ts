import { memoryStorage } from 'storechart'
import { recordResponses } from 'storechart/testing'
import { expect, test } from 'vitest'
import { answer } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { expectStoreError, reasonOf } from '../kit/promises.js'
import { faultyStorage, recordsOf } from '../kit/storages.js'
import { openMutableStore, openStore, sharedPlace } from '../kit/stores.js'

test('close ends streams, aborts fetches and rejects their callers', async () => {
  const { store, fetcher } = openStore(sharedPlace())
  const reason = reasonOf(store.get('k'))
  const reader = await opened(store.stream('k'), 'L')
  const updates = recordResponses(store.updates)
  const iterator = store.stream('k')[Symbol.asyncIterator]()
  await iterator.next()
  const waiting = iterator.next()
  await store.close()
  await reader.hears()
  expectStoreError(await reason, 'CLOSED')
  expect([reader.ended, updates.ended, (await waiting).done]).toEqual([true, true, true])
  expect(fetcher.calls[0].context.signal.aborted).toBe(true)
})

test('a reply that comes after close is not stored', async () => {
  const place = sharedPlace()
  const { store, fetcher } = openStore(place)
  await opened(store.stream('k'), 'L')
  await store.close()
  const before = await recordsOf(place.storage)
  await answer(fetcher, 'late')
  expect(await recordsOf(place.storage)).toEqual(before)
})

test('close frees the locks and listeners that it held on the storage', async () => {
  const inner = memoryStorage()
  const held = new Set()
  const storage = {
    ...faultyStorage(inner).storage,
    watch(prefix, listener) {
      const stop = inner.watch(prefix, listener)
      held.add(stop)
      return () => (held.delete(stop), stop())
    },
    async lock(name, options) {
      const lock = await inner.lock(name, options)
      if (!lock) return undefined
      const release = lock.release.bind(lock)
      held.add(lock)
      return Object.assign(lock, { release: () => (held.delete(lock), release()) })
    },
  }
  const { store, updater } = openMutableStore({ name: 'notes', storage })
  await opened(store.stream('read'), 'L')
  await store.write('written', 'a', { wait: 'local' })
  await updater.next()
  expect(held.size).toBeGreaterThan(0)
  await store.close()
  expect(held.size).toBe(0)
})

test.each([
  ['get', 'k'],
  ['fresh', 'k'],
  ['prime', 'k', 'a'],
  ['invalidate', 'k'],
  ['invalidateAll'],
  ['clear', 'k'],
  ['clearAll'],
])('%s rejects with CLOSED as soon as close is called', async (method, ...args) => {
  const { store } = openStore()
  await store.prime('k', 'a')
  const closed = store.close()
  expectStoreError(await reasonOf(store[method](...args)), 'CLOSED')
  await closed
  expect(await store.close()).toBeUndefined()
})

test('a stream that is first read after close rejects with CLOSED', async () => {
  const { store } = openStore()
  const stream = store.stream('k')
  await store.close()
  expectStoreError(await reasonOf(stream[Symbol.asyncIterator]().next()), 'CLOSED')
})

test('Symbol.asyncDispose closes the store', async () => {
  const { store } = openStore()
  await store[Symbol.asyncDispose]()
  expectStoreError(await reasonOf(store.get('k')), 'CLOSED')
})

test('a subscriber may close the store', async () => {
  const { store } = openStore({ fetcher: () => 'a' })
  await new Promise((resolve) => store.stream('k').subscribe(() => resolve(store.close())))
  expectStoreError(await reasonOf(store.get('k')), 'CLOSED')
})
