import { FetcherResult } from 'storechart'
import { expect, test, vi } from 'vitest'
import { load } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { expectStoreError, reasonOf, throwing } from '../kit/promises.js'
import { recordsOf } from '../kit/storages.js'
import { openMutableStore, openStore, sharedPlace } from '../kit/stores.js'

async function placeWith(version) {
  const place = sharedPlace()
  const { store } = openStore({ ...place, version })
  await store.prime('k', 'old')
  await store.close()
  return place
}

test.each([
  [undefined, 0],
  [2, 2],
])('migrate upgrades a value stored under version %s', async (stored, fromVersion) => {
  const migrate = async (local, version) => `${local}@${version}`
  const { store } = openStore({ ...(await placeWith(stored)), version: 3, migrate, memory: false })
  expect([await store.get('k'), await store.get('k')]).toEqual([`old@${fromVersion}`, `old@${fromVersion}`])
})

test('migrate gets the local form, and does not run for the current version', async () => {
  const migrate = vi.fn((local) => local)
  const converter = { fromLocalToOutput: (local) => local.toUpperCase() }
  await openStore({ ...(await placeWith(1)), version: 1, migrate }).store.get('k')
  expect(await openStore({ ...(await placeWith(1)), version: 2, migrate, converter }).store.get('k')).toBe('OLD')
  expect(migrate.mock.calls).toEqual([['old', 1]])
})

test('without migrate an old value is a miss, and its etag is not sent', async () => {
  const place = sharedPlace()
  await load(openStore(place), 'k', FetcherResult.data('old', { etag: 'v1' }))
  const { store, fetcher } = openStore({ ...place, version: 1 })
  await opened(store.stream('k'), 'L')
  expect(fetcher.calls[0].context.etag).toBeUndefined()
})

test('a migrate that throws does not fail get while the network can answer', async () => {
  const error = new Error('migrate')
  const { store, errors } = openStore({
    ...(await placeWith(0)),
    version: 1,
    migrate: throwing(error),
    fetcher: () => 'new',
  })
  expect(await store.get('k')).toBe('new')
  expect(errors.splice(0).filter((reported) => (reported.cause ?? reported) !== error)).toEqual([])
})

test('data of a newer version is neither served nor overwritten by a fetch', async () => {
  const place = await placeWith(2)
  const before = await recordsOf(place.storage)
  const { store } = openStore({ ...place, version: 1, fetcher: () => 'fetched' })
  expect([await store.get('k'), await recordsOf(place.storage)]).toEqual(['fetched', before])
})

test('prime rejects on data of a newer version, and changes nothing', async () => {
  const place = await placeWith(2)
  const before = await recordsOf(place.storage)
  const { store } = openMutableStore({ ...place, version: 1 })
  expectStoreError(await reasonOf(store.prime('k', 'a')), 'STORAGE_WRITE', 'version')
  expect(await recordsOf(place.storage)).toEqual(before)
})

test.each([
  ['write', ['k', 'edited'], [['k', 'edited']]],
  ['update', ['k', (value) => `${value}, edited`], [['k', 'fetched, edited']]],
  ['remove', ['k'], [['k']]],
])('a cached copy of a newer version gives way to %s', async (method, args, expected) => {
  const sent = []
  const updater = { post: (key, value) => sent.push([key, value]), remove: (key) => sent.push([key]) }
  const place = { ...(await placeWith(2)), version: 1, memory: false, fetcher: () => 'fetched' }
  const { store } = openMutableStore({ ...place, updater })
  expect([(await store[method](...args)).status, sent]).toEqual(['synced', expected])
})
