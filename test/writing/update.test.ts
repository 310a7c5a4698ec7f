import { FetcherResult, StoreError } from 'storechart'
import { expect, test } from 'vitest'
import { answer, valuesOf } from '../kit/calls.js'
import { expectStoreError, reasonOf, settle, throwing } from '../kit/promises.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'

const increment = (draft) => void draft.count++

test('a recipe may edit the draft or return a value, and neither freezes nor changes the old one', async () => {
  const { store } = openMutableStore({ updater() {} })
  await store.prime('k', { count: 0, tags: [] })
  const before = await store.get('k')
  expect((await store.update('k', increment)).status).toBe('synced')
  await store.update('k', ({ count }) => ({ count: count * 10 }))
  expect([before, await store.get('k')]).toEqual([{ count: 0, tags: [] }, { count: 10 }])
  expect([before.tags, store.peek('k')].map(Object.isFrozen)).toEqual([false, false])
})

test('a recipe may edit maps, sets and dates without changing the base', async () => {
  const { store, updater } = openMutableStore()
  const make = () => ({ tags: new Set(['a']), counts: new Map([['a', 1]]), at: new Date(0) })
  await store.prime('k', make())
  function recipe(draft) {
    draft.tags.add('b')
    draft.counts.set('a', 2)
    draft.at.setTime(5)
  }
  await store.update('k', recipe, { wait: 'local' })
  const { value, context } = await updater.next()
  expect([value, context.base]).toEqual([
    { tags: new Set(['a', 'b']), counts: new Map([['a', 2]]), at: new Date(5) },
    make(),
  ])
})

test('a key with no value is fetched first, once for all the updates that wait', async () => {
  const { store, fetcher } = openMutableStore({ updater() {} })
  const results = Promise.all([store.update('k', increment), store.update('k', increment)])
  await answer(fetcher, { count: 5 })
  await results
  expect([await store.get('k'), fetcher.calls.length]).toEqual([{ count: 7 }, 1])
})

test('a stale value is updated without waiting for the network', async () => {
  const { store } = openMutableStore({ updater() {} })
  await store.prime('k', { count: 1 })
  await store.invalidate('k')
  await store.update('k', increment)
  expect(store.peek('k')).toEqual({ count: 2 })
})

test('when that fetch fails or finds nothing, the update rejects and writes nothing', async () => {
  const { store } = openMutableStore({
    fetcher: (key) => (key === 'gone' ? FetcherResult.absent() : FetcherResult.error('down')),
  })
  await expect(store.update('k', increment)).rejects.toBe('down')
  expectStoreError(await reasonOf(store.update('gone', increment)), 'NO_DATA')
  expect(await store.pendingWrites()).toEqual([])
})

test('updates and writes that are not awaited apply in the order of the calls', async () => {
  const { store } = openMutableStore({ ...sharedPlace(), paused: true })
  const append = (letter) => store.update('k', (text) => text + letter)
  const results = Promise.all([store.write('k', 'a'), append('b'), append('c'), store.write('k', 'x'), append('y')])
  expect(await store.get('k')).toBe('xy')
  await results
  expect(valuesOf(await store.pendingWrites())).toEqual(['a', 'ab', 'abc', 'x', 'xy'])
})

test('updates are atomic across stores that share a storage', async () => {
  const sent = []
  const place = { ...sharedPlace(), updater: (_, { count }) => void sent.push(count) }
  const stores = [1, 2, 3].map(() => openMutableStore(place).store)
  await stores[0].prime('k', { count: 0 })
  await Promise.all(Array.from({ length: 30 }, (_, index) => stores[index % 3].update('k', increment)))
  await settle()
  expect(await Promise.all(stores.map((store) => store.get('k')))).toEqual(stores.map(() => ({ count: 30 })))
  expect([sent.at(-1), sent]).toEqual([30, [...new Set(sent)].toSorted((a, b) => a - b)])
})

test('a recipe that throws, or is not a function, changes nothing', async () => {
  const { store, updater } = openMutableStore(sharedPlace())
  await store.prime('k', { count: 0 })
  const error = new Error('recipe')
  await expect(store.update('k', (draft) => (increment(draft), throwing(error)()))).rejects.toBe(error)
  expectStoreError(await reasonOf(store.update('k', { count: 1 })), 'INVALID_OPTION', 'recipe')
  expect([await store.get('k'), updater.calls]).toEqual([{ count: 0 }, []])
})

test('an async recipe is refused and changes nothing', async () => {
  const { store, updater } = openMutableStore()
  await store.prime('k', { count: 0 })
  const reason = await reasonOf(store.update('k', async () => ({ count: 1 }), { wait: 'local' }))
  expect(reason).toBeInstanceOf(StoreError)
  expect([await store.get('k'), updater.calls]).toEqual([{ count: 0 }, []])
})

test('a recipe that both changes its draft and returns a value is refused with advice', async () => {
  const { store } = openMutableStore()
  await store.prime('k', { done: false })
  const error = await store.update('k', (draft) => (draft.done = true)).catch((thrown) => thrown)
  expect([error.code, error.message, store.peek('k')]).toEqual([
    'INVALID_VALUE',
    expect.stringContaining('braces'),
    { done: false },
  ])
})
