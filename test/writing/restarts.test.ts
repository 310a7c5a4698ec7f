import { FetcherResult } from 'storechart'
import { describe, expect, test, vi } from 'vitest'
import { answer, load, valuesOf, writeOffline } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { expectStoreError, gate, reasonOf, settle, throwing } from '../kit/promises.js'
import { crashImage, faultyStorage, recordsOf } from '../kit/storages.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

async function leftBehind(options = {}) {
  const place = { ...sharedPlace(), ...options }
  const before = openMutableStore(place)
  await load(before, 'k', FetcherResult.data('base', { etag: 'v1' }))
  const { writeId } = await writeOffline(before, 'k', 'mine')
  await before.store.close()
  return { place, writeId }
}

test('a pending write is sent at start-up, unprompted, with its id, base and etag', async () => {
  const { place, writeId } = await leftBehind()
  const { store, updater } = openMutableStore(place)
  expect(await answer(updater)).toMatchObject({
    key: 'k',
    value: 'mine',
    context: { writeId, base: 'base', etag: 'v1', attempt: 2 },
  })
  await store.close()
  expect(await openMutableStore(place).store.pendingWrites()).toEqual([])
})

test('the first read after a restart gives the pending value, and the write is listed with its error', async () => {
  const { place, writeId } = await leftBehind()
  const { store } = openMutableStore({ ...place, paused: true })
  await opened(store.stream('k'), 'S mine pending')
  expect(await store.pendingWrites()).toMatchObject([{ writeId, attempts: 1, error: { message: 'offline' } }])
  expect(store.status.get().pending).toBe(1)
})

test('a post that was cut off by a crash counts as an attempt', async () => {
  const place = sharedPlace()
  const before = openMutableStore(place)
  await before.store.write('k', 'a', { wait: 'local' })
  const { writeId } = (await before.updater.next()).context
  const after = openMutableStore({ name: place.name, storage: await crashImage(place.storage) })
  expect((await after.updater.next()).context).toMatchObject({ writeId, attempt: 2 })
})

test('after a crash between the outbox and the source of truth, recovery writes the source of truth', async () => {
  const place = sharedPlace()
  const disk = gate()
  const hanging = { ...tableSource({ k: 'base' }).sourceOfTruth, write: () => disk.passed }
  void openMutableStore({ ...place, sourceOfTruth: hanging }).store.write('k', 'mine')
  await settle()
  const storage = await crashImage(place.storage)
  disk.open()
  const { rows, sourceOfTruth } = tableSource({ k: 'base' })
  const { store, updater } = openMutableStore({ name: place.name, storage, sourceOfTruth })
  expect(await updater.next()).toMatchObject({ value: 'mine', context: { base: 'base' } })
  expect([rows.get('k'), await store.get('k')]).toEqual(['mine', 'mine'])
})

test('another name neither sees nor sends the write', async () => {
  const { place } = await leftBehind()
  const { store, updater } = openMutableStore({ ...place, name: 'note' })
  expect([await store.sync(), await store.pendingWrites(), updater.calls]).toEqual([{ pending: 0 }, [], []])
})

test('start-up keeps to syncConcurrency', async () => {
  const place = sharedPlace()
  const before = openMutableStore({ ...place, paused: true }).store
  for (let key = 0; key < 20; key++) await before.write(key, 'a')
  await before.close()
  const { store, updater } = openMutableStore({ ...place, syncConcurrency: 3 })
  await settle()
  expect([updater.calls.length, store.stats().actors, store.status.get().pending]).toEqual([3, 3, 20])
})

test('a storage that fails at start-up is tried again', async () => {
  const { place } = await leftBehind()
  const { storage, faults } = faultyStorage(place.storage)
  faults.list = faults.get = new Error('busy')
  const { updater, clock, errors } = openMutableStore({ ...place, storage })
  await settle()
  faults.list = faults.get = undefined
  await clock.advance(5000)
  expect([valuesOf(updater.calls), new Set(errors.splice(0).map(({ code }) => code))]).toEqual([
    ['mine'],
    new Set(['STORAGE_READ']),
  ])
})

test('a write whose success could not be recorded is kept, and ends up clean under its one id', async () => {
  const { storage, faults } = faultyStorage()
  const post = vi.fn().mockImplementationOnce(() => void (faults.set = faults.delete = new Error('disk')))
  const { store, clock, errors } = openMutableStore({ name: 'notes', storage, updater: post })
  const { writeId } = await store.write('k', 'a')
  faults.set = faults.delete = undefined
  await clock.advance(5000)
  errors.splice(0)
  expect([await store.pendingWrites(), await store.get('k')]).toEqual([[], 'a'])
  expect(new Set(post.mock.calls.map((args) => args[2].writeId))).toEqual(new Set([writeId]))
})

describe('a pending write of another version', () => {
  test('is migrated with its base, and sent under its id', async () => {
    const { place, writeId } = await leftBehind({ version: 1 })
    const { store, updater } = openMutableStore({
      ...place,
      version: 2,
      migrate: (local, version) => `${local}@${version}`,
    })
    expect(await answer(updater)).toMatchObject({ value: 'mine@1', context: { writeId, base: 'base@1' } })
    expect(await store.get('k')).toBe('mine@1')
  })

  test.each([
    ['there is no migrate', undefined],
    ['migrate throws', throwing(new Error('migrate'))],
  ])('is kept as rejected, and neither sent nor served, when %s', async (_, migrate) => {
    const { place, writeId } = await leftBehind()
    const { store, updater, errors } = openMutableStore({ ...place, version: 1, migrate, fetcher: () => 'fetched' })
    expect([await store.sync(), await store.get('k'), updater.calls]).toEqual([{ pending: 0 }, 'fetched', []])
    expect(await store.rejectedWrites()).toMatchObject([{ writeId, value: 'mine' }])
    errors.splice(0)
  })

  test('is left untouched by older code', async () => {
    const { place } = await leftBehind({ version: 2 })
    const before = await recordsOf(place.storage)
    const { store, updater, errors } = openMutableStore({ ...place, version: 1 })
    await store.sync()
    expectStoreError(await reasonOf(store.write('k', 'older')), 'STORAGE_WRITE', 'version')
    await store.close()
    errors.splice(0)
    expect([updater.calls, await recordsOf(place.storage)]).toEqual([[], before])
  })
})
