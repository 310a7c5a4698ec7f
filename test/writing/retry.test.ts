import { FetcherResult, WriteConflict, WriteRejected } from 'storechart'
import { describe, expect, test } from 'vitest'
import { answer, fail, valuesOf } from '../kit/calls.js'
import { expectStoreError, reasonOf, settle, throwing } from '../kit/promises.js'
import { crashImage, faultyStorage } from '../kit/storages.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'

const BASE = { a: 0, b: 0, c: 0 }
const LOCAL = { wait: 'local' } as const
const assign = (fields) => (draft) => void Object.assign(draft, fields)

/** A store whose edit of `a` and `b` has been rejected. */
async function withRejected(options = {}, error: Error = new WriteRejected('no')) {
  const parts = openMutableStore(options)
  await parts.store.prime('k', BASE)
  const { writeId } = await parts.store.update('k', assign({ a: 1, b: 1 }), LOCAL)
  await fail(parts.updater, error)
  return { ...parts, writeId }
}

describe.each([
  ['in memory', () => ({})],
  ['on a storage', sharedPlace],
])('%s', (_, place) => {
  test('retry makes the changes on the current value, runs the recipe, and has a new id', async () => {
    const { store, updater, writeId } = await withRejected(place())
    await store.prime('k', { a: 5, b: 0, c: 9 })
    const result = store.retry(writeId, (draft) => void (draft.b += 1))
    await settle()
    expect([store.status.get(), await store.rejectedWrites()]).toMatchObject([{ pending: 1, rejected: 0 }, []])
    const { value, context } = await answer(updater, 'ok')
    expect([value, context.writeId === writeId]).toEqual([{ a: 1, b: 2, c: 9 }, false])
    expect(await result).toEqual({ status: 'synced', writeId: context.writeId, response: 'ok' })
  })

  test('two retries at once send it once', async () => {
    const { store, writeId } = await withRejected(place())
    const [first, second] = [store.retry(writeId, undefined, LOCAL), reasonOf(store.retry(writeId, undefined, LOCAL))]
    expect((await first).status).toBe('queued')
    expectStoreError(await second, 'NO_DATA', 'retried or discarded')
    expect(await store.pendingWrites()).toHaveLength(1)
  })

  test('a recipe that throws leaves it rejected', async () => {
    const { store, writeId } = await withRejected(place())
    await expect(store.retry(writeId, throwing(new Error('bug')))).rejects.toThrow('bug')
    expect([await store.pendingWrites(), await store.rejectedWrites()]).toMatchObject([[], [{ writeId }]])
  })

  test('it is superseded once confirmed writes have replaced each of its fields', async () => {
    const { store, updater } = await withRejected(place())
    const flags = []
    for (const fields of [{ c: 2 }, { a: 2 }, { b: 2 }]) {
      await store.update('k', assign(fields), LOCAL)
      flags.push((await store.rejectedWrites())[0].superseded)
      await answer(updater)
    }
    expect([...flags, (await store.rejectedWrites())[0].superseded]).toEqual([undefined, undefined, undefined, true])
  })
})

test('a conflict lists the base and the server’s version, after a restart too', async () => {
  const place = sharedPlace()
  const remote = { ...BASE, a: 7 }
  await (await withRejected(place, new WriteConflict(remote))).store.close()
  const listed = await openMutableStore(place).store.rejectedWrites()
  expect(listed).toMatchObject([{ value: { a: 1, b: 1, c: 0 }, base: BASE, remote, error: { name: 'WriteRejected' } }])
})

test('each pending write lists the one before it as its base', async () => {
  const { store } = openMutableStore({ paused: true })
  for (const value of ['a', 'b']) await store.write('k', value)
  expect((await store.pendingWrites()).map(({ base }) => base)).toEqual([undefined, 'a'])
})

test('an edit of a value that was deleted says so, and its retry writes it whole', async () => {
  const { store, fetcher, updater, writeId } = await withRejected({}, new WriteConflict(undefined))
  expect((await store.rejectedWrites())[0].error.message).toBe('The value was deleted on the server.')
  void store.retry(writeId)
  await answer(fetcher, FetcherResult.absent())
  expect((await answer(updater)).value).toEqual({ a: 1, b: 1, c: 0 })
})

test('retry fetches a key that has no local value', async () => {
  const { store, fetcher, updater, writeId } = await withRejected()
  await store.clear('k')
  void store.retry(writeId)
  await answer(fetcher, { ...BASE, c: 9 })
  expect((await answer(updater)).value).toEqual({ a: 1, b: 1, c: 9 })
})

test('a rejected remove is retried as one, and takes no recipe', async () => {
  let removes = 0
  const remove = () => (++removes === 1 ? Promise.reject(new WriteRejected()) : undefined)
  const { store } = openMutableStore({ updater: { post() {}, remove } })
  const { writeId } = await store.remove('k')
  expectStoreError(await reasonOf(store.retry(writeId, () => {})), 'INVALID_VALUE', 'delete')
  expect([(await store.retry(writeId)).status, removes]).toEqual(['synced', 2])
})

test('a write of an older version is migrated for its retry', async () => {
  const place = sharedPlace()
  const { store, writeId } = await withRejected(place)
  await store.close()
  const next = openMutableStore({ ...place, version: 1, migrate: ({ a, ...rest }) => ({ ...rest, z: a }) })
  void next.store.retry(writeId)
  expect((await answer(next.updater)).value).toEqual({ z: 1, b: 1, c: 0 })
})

test('a crash at any moment of a retry leaves the write in exactly one list', async () => {
  const place = sharedPlace()
  const { storage } = faultyStorage(place.storage)
  const { store, writeId } = await withRejected({ ...place, storage })
  const images = []
  for (const method of ['set', 'delete']) {
    storage[method] = async (...args) => (
      await place.storage[method](...args),
      void images.push(await crashImage(place.storage))
    )
  }
  store.pause()
  await store.retry(writeId)
  expect(images.length).toBeGreaterThan(2)
  for (const image of images.splice(0)) {
    const next = openMutableStore({ ...place, storage: image, paused: true }).store
    expect([await next.rejectedWrites(), valuesOf(await next.pendingWrites())]).toEqual([[], [{ a: 1, b: 1, c: 0 }]])
  }
})

test('a retry that the storage refuses leaves the write rejected', async () => {
  const { storage, faults } = faultyStorage()
  const { store, writeId } = await withRejected({ name: 'notes', storage })
  faults.set = new Error('full')
  expectStoreError(await reasonOf(store.retry(writeId)), 'STORAGE_WRITE')
  faults.set = undefined
  expect([await store.pendingWrites(), await store.rejectedWrites()]).toMatchObject([[], [{ writeId }]])
})
