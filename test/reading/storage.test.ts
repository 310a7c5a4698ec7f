import { describe, expect, test } from 'vitest'
import { answer, load } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { settle } from '../kit/promises.js'
import { faultyStorage, recordsOf } from '../kit/storages.js'
import { openStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

test('a value survives a restart with its types', async () => {
  const place = sharedPlace()
  const value = { at: new Date(0), tags: new Set(['x']), count: 1n }
  const before = openStore(place)
  await load(before, 'k', value)
  await before.store.close()
  expect(await openStore(place).store.get('k')).toEqual(value)
})

test('names share nothing, even when one starts with the other', async () => {
  const place = sharedPlace()
  const names = ['user', 'User', 'user/1', 'user%2F1', 'user1', 'user/values', 'user/outbox']
  const stores = names.map((name) => openStore({ ...place, name, memory: false }).store)
  for (const [index, store] of stores.entries()) await store.prime('k', names[index])
  await stores[0].clearAll()
  expect(await Promise.all(stores.slice(1).map((store) => store.get('k')))).toEqual(names.slice(1))
})

test('beside a source of truth the storage keeps no values', async () => {
  const place = sharedPlace()
  const { rows, sourceOfTruth } = tableSource()
  await load(openStore({ ...place, sourceOfTruth }), 'k', 'the-value')
  expect(rows.get('k')).toBe('the-value')
  expect(JSON.stringify(await recordsOf(place.storage))).not.toContain('the-value')
})

test.each(['get', 'set', 'list', 'lock'])('a storage whose %s fails does not fail get', async (method) => {
  const { storage, faults } = faultyStorage()
  faults[method] = new Error('disk')
  const { store, errors } = openStore({ name: 'notes', storage, fetcher: () => 'a' })
  expect(await store.get('k')).toBe('a')
  expect(errors.splice(0).filter(({ cause }) => cause !== faults[method])).toEqual([])
})

test('a storage that cannot write gives STORAGE_WRITE and then the value', async () => {
  const { storage, faults } = faultyStorage()
  const { store, fetcher } = openStore({ name: 'notes', storage })
  const reader = await opened(store.stream('k'), 'L')
  faults.set = new Error('full')
  await answer(fetcher, 'a')
  await reader.hears('E source-of-truth STORAGE_WRITE', 'F a')
  expect(reader.responses[1].error.cause).toBe(faults.set)
})

test('a record that cannot be read is set aside and reported, and the key is fetched', async () => {
  const place = sharedPlace()
  const before = openStore(place).store
  await before.prime('k', 'the-value')
  await before.close()
  const [key] = Object.entries(await recordsOf(place.storage)).find((entry) =>
    JSON.stringify(entry).includes('the-value'),
  )
  await place.storage.set(key, 'damaged')
  const { store, errors } = openStore({ ...place, fetcher: () => 'new' })
  expect(await store.get('k')).toBe('new')
  expect(errors.splice(0).map(({ code }) => code)).toEqual(['UNREADABLE_RECORD'])
  expect(Object.values(await recordsOf(place.storage))).toContain('damaged')
})

describe('two stores on one storage', () => {
  async function twoStores() {
    const place = sharedPlace()
    const [one, two] = [openStore(place), openStore(place)]
    await one.store.prime('k', 'a')
    await two.store.get('k')
    return { one, two }
  }

  test('hear what the other fetches, but not an equal value', async () => {
    const { one, two } = await twoStores()
    const reader = await opened(two.store.stream('k'), 'C a', 'S a')
    await load(one, 'k', 'b')
    await reader.hears('S b')
    await load(one, 'k', 'b')
    await reader.hears()
    expect(two.fetcher.calls).toEqual([])
  })

  test('do not serve from memory what the other has replaced', async () => {
    const { one, two } = await twoStores()
    await load(one, 'k', 'b')
    await settle()
    expect(await two.store.get('k')).toBe('b')
  })

  test.each([
    ['clear', (store) => store.clear('k')],
    ['clearAll', (store) => store.clearAll()],
  ])('hear the %s of the other', async (_, clear) => {
    const { one, two } = await twoStores()
    const reader = await opened(two.store.stream('k'), 'C a', 'S a')
    await clear(one.store)
    await reader.hears('absent')
    expect(two.store.peek('k')).toBeUndefined()
  })

  test.each([
    ['clear', (store) => store.clear('k')],
    ['clearAll', (store) => store.clearAll()],
  ])('do not store a fetch that began before the %s of the other', async (_, clear) => {
    const { one, two } = await twoStores()
    await opened(two.store.stream('k', { policy: 'fresh' }), 'L')
    await clear(one.store)
    await answer(two.fetcher, 'late')
    await opened(one.store.stream('k', { policy: 'local-only' }), 'N')
    expect(two.store.peek('k')).toBeUndefined()
  })

  test.each([
    ['invalidate', (store) => store.invalidate('k')],
    ['invalidateAll', (store) => store.invalidateAll()],
  ])('find a value in memory stale after the %s of the other', async (_, invalidate) => {
    const { one, two } = await twoStores()
    await invalidate(one.store)
    await settle()
    await opened(two.store.stream('k'), 'C a stale', 'S a stale', 'L')
    expect(one.fetcher.calls).toEqual([])
  })

  test.each([
    ['invalidate', (store) => store.invalidate('k')],
    ['invalidateAll', (store) => store.invalidateAll()],
  ])('refetch for an open stream after the %s of the other', async (_, invalidate) => {
    const { one, two } = await twoStores()
    const reader = await opened(two.store.stream('k'), 'C a', 'S a')
    await invalidate(one.store)
    await answer(two.fetcher, 'b')
    await reader.hears('L', 'F b')
    expect(one.fetcher.calls).toEqual([])
  })
})
