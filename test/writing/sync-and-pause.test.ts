import { WriteRejected } from 'storechart'
import { expect, test, vi } from 'vitest'
import { answer, fail, keysOf, writeOffline } from '../kit/calls.js'
import { isWaiting, settle, throwing } from '../kit/promises.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'

test('sync with nothing pending resolves at once', async () => {
  expect(await openMutableStore().store.sync()).toEqual({ pending: 0 })
})

test('sync tries every key, even in an outage, and tells how many writes are left', async () => {
  const updater = vi.fn(throwing(new Error('offline')))
  const { store } = openMutableStore({ ...sharedPlace(), updater })
  for (let key = 0; key < 20; key++) await store.write(key, 'a')
  updater.mockClear()
  expect([await store.sync(), updater.mock.calls.length]).toEqual([{ pending: 20 }, 20])
  updater.mockImplementation((key) => key < 5 && throwing(new Error('offline'))())
  expect(await store.sync()).toEqual({ pending: 5 })
})

test('sync of one key sends only that key', async () => {
  const parts = openMutableStore()
  for (const key of ['a', 'b']) await writeOffline(parts, key, 1)
  await Promise.all([parts.store.sync('b'), answer(parts.updater)])
  expect([keysOf(parts.updater.calls), keysOf(await parts.store.pendingWrites())]).toEqual([['a', 'b', 'b'], ['a']])
})

test('the failure of an attempt that began before sync does not count', async () => {
  const { store, updater } = openMutableStore()
  await store.write('k', 'a', { wait: 'local' })
  await updater.call(0)
  const synced = store.sync()
  await fail(updater, 'offline')
  expect(await isWaiting(synced)).toBe(true)
  await fail(updater, 'offline')
  expect([await synced, updater.calls.length]).toEqual([{ pending: 1 }, 2])
})

test('sync waits for the writes behind the oldest too, and a rejected one is not left pending', async () => {
  const { store, updater } = openMutableStore()
  for (const value of ['a', 'b']) await store.write('k', value, { wait: 'local' })
  const synced = store.sync()
  await answer(updater)
  expect(await isWaiting(synced)).toBe(true)
  await fail(updater, new WriteRejected())
  expect(await synced).toEqual({ pending: 0 })
})

test('a paused store accepts writes and sends nothing until resume', async () => {
  const { store, updater, clock } = openMutableStore({ paused: true })
  expect((await store.write('k', 'a')).status).toBe('queued')
  expect([await store.sync(), await store.get('k')]).toEqual([{ pending: 1 }, 'a'])
  await clock.advance(3_600_000)
  expect([updater.calls, store.status.get().paused]).toEqual([[], true])
  store.resume()
  await answer(updater)
  expect(store.status.get()).toEqual({ fetching: 0, pending: 0, rejected: 0, paused: false })
})

test('pause lets a running post finish, and those who wait behind it get queued', async () => {
  const { store, updater } = openMutableStore({ syncConcurrency: 1 })
  const results = Promise.all([store.write('k', 'a'), store.write('k', 'b'), store.write('other', 'c')])
  await settle()
  store.pause()
  await answer(updater)
  expect((await results).map(({ status }) => status)).toEqual(['synced', 'queued', 'queued'])
  expect(updater.calls).toHaveLength(1)
})

test('an updater may pause the store to renew a token', async () => {
  const updater = vi.fn().mockImplementationOnce(() => (store.pause(), Promise.reject(new Error('401'))))
  const { store, clock } = openMutableStore({ updater })
  await store.write('k', 'a')
  await clock.advance(3_600_000)
  expect(updater).toHaveBeenCalledOnce()
  store.resume()
  await settle()
  expect([updater.mock.calls.length, await store.pendingWrites()]).toEqual([2, []])
})
