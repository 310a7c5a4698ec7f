import { expect, test } from 'vitest'
import { valuesOf, writeOffline } from '../kit/calls.js'
import { expectStoreError, gate, isWaiting, reasonOf, settle } from '../kit/promises.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

test('close aborts a post, whose caller gets queued, and leaves no timer', async () => {
  const place = sharedPlace()
  const parts = openMutableStore(place)
  await writeOffline(parts, 'waiting', 'a')
  const result = parts.store.write('posting', 'b')
  const { context } = await parts.updater.next()
  await parts.store.close()
  expect([context.signal.aborted, (await result).status, parts.clock.timerCount()]).toEqual([true, 'queued', 0])
  expect(valuesOf(await openMutableStore(place).store.pendingWrites())).toEqual(['a', 'b'])
})

test('close lets the writes that were already called be stored, and posts none', async () => {
  const { rows, sourceOfTruth } = tableSource()
  const place = { ...sharedPlace(), sourceOfTruth }
  const disk = gate()
  sourceOfTruth.write.mockImplementation((key, value) => disk.passed.then(() => void rows.set(key, value)))
  const { store, updater } = openMutableStore(place)
  const results = Promise.all([store.write('k', 'a'), store.update('k', (text) => `${text}b`)])
  const closings = [store.close(), store.close()]
  const waited = await isWaiting(Promise.race(closings))
  disk.open()
  await Promise.all(closings)
  expect([waited, rows.get('k'), updater.calls]).toEqual([true, 'ab', []])
  expect((await results).map(({ status }) => status)).toEqual(['queued', 'queued'])
  expect(valuesOf(await openMutableStore(place).store.pendingWrites())).toEqual(['a', 'ab'])
})

test('close settles a sync that waits on a post, and an update that waits on a fetch', async () => {
  const { store } = openMutableStore()
  await store.write('k', 'a', { wait: 'local' })
  const [synced, updated] = [store.sync(), reasonOf(store.update('other', () => 'b'))]
  await settle()
  await store.close()
  expect(await synced).toEqual({ pending: 1 })
  expectStoreError(await updated, 'CLOSED')
})

test.each([
  ['write', 'k', 'a'],
  ['update', 'k', () => 'a'],
  ['remove', 'k'],
  ['sync'],
  ['pendingWrites'],
  ['rejectedWrites'],
  ['discard', 'id'],
])('%s rejects with CLOSED after close', async (method, ...args) => {
  const { store } = openMutableStore({ updater: { post() {}, remove() {} } })
  await store.close()
  expectStoreError(await reasonOf(store[method](...args)), 'CLOSED')
})
