import { createCache } from 'storechart/cache'
import { expect, test, vi } from 'vitest'
import { opened } from '../kit/listen.js'
import { openStore, sharedPlace } from '../kit/stores.js'

const echo = (key) => key
const held = (store, keys) => keys.filter((key) => store.peek(key) !== undefined)
const DAY = 86_400_000

test('by default memory holds 100 entries for 24 hours after each was written', async () => {
  const { store, clock } = openStore({ fetcher: echo })
  for (let key = 0; key <= 100; key++) await store.get(key)
  expect([held(store, [0, 1, 100]), store.stats().size]).toEqual([[1, 100], 100])
  await clock.advance(DAY - 1)
  expect(await store.get(1)).toBe(1)
  await clock.advance(1)
  expect(held(store, [1, 100])).toEqual([])
})

test('a memory option replaces the default whole', async () => {
  const bounded = openStore({ fetcher: echo, memory: { maxSize: 5 } })
  await bounded.store.get(0)
  await bounded.clock.advance(2 * DAY)
  const timed = openStore({ fetcher: echo, memory: { expireAfterWrite: 1 } })
  for (let key = 0; key < 150; key++) await timed.store.get(key)
  expect([bounded.store.peek(0), timed.store.stats().size]).toEqual([0, 150])
})

test('maxSize evicts the least recently read, which is then fetched again', async () => {
  const fetcher = vi.fn(echo)
  const { store } = openStore({ fetcher, memory: { maxSize: 2 } })
  for (const key of ['a', 'b', 'a', 'c', 'a', 'b']) await store.get(key)
  expect(fetcher.mock.calls.map(([key]) => key)).toEqual(['a', 'b', 'c', 'b'])
})

test('the weigher gets the key and the value as the user knows them', async () => {
  const weigher = vi.fn((_, value) => value.length)
  const { store } = openStore({ memory: { maxWeight: 5, weigher } })
  await store.prime([1], 'xxx')
  await store.prime([2], 'yyy')
  expect([weigher.mock.calls[0], held(store, [[1], [2]])]).toEqual([[[1], 'xxx'], [[2]]])
})

test('reads keep an entry from expireAfterAccess, but not from expireAfterWrite', async () => {
  const { store, clock } = openStore({ memory: { expireAfterAccess: 10, expireAfterWrite: 25 } })
  await Promise.all([store.prime('busy', 1), store.prime('idle', 2)])
  for (const ms of [9, 9]) await clock.advance(ms).then(() => store.get('busy'))
  expect(held(store, ['busy', 'idle'])).toEqual(['busy'])
  await clock.advance(7)
  expect(held(store, ['busy'])).toEqual([])
})

test('memory: false keeps nothing, even while a stream is open', async () => {
  const { store } = openStore({ fetcher: echo, memory: false })
  await opened(store.stream('k'), 'L', 'F k')
  await opened(store.stream('k'), 'L', 'F k')
  expect([store.peek('k'), store.stats().size]).toEqual([undefined, 0])
})

test('an evicted value is read from the disk, and its open stream goes on', async () => {
  const { store, fetcher } = openStore({ ...sharedPlace(), memory: { maxSize: 1 } })
  await store.prime('k', 'a')
  const reader = await opened(store.stream('k'), 'C a', 'S a')
  await store.prime('other', 'x')
  await opened(store.stream('k'), 'S a')
  await store.prime('k', 'b')
  await reader.hears('F b')
  expect(fetcher.calls).toEqual([])
})

test('a cache from createCache serves as the memory, with the keys and values that the user knows', async () => {
  const onRemove = vi.fn()
  const memory = createCache({ maxSize: 1, onRemove })
  const { store } = openStore({ fetcher: ({ id }) => `post ${id}`, memory })
  await store.get({ id: 1 })
  await store.get({ id: 2 })
  expect([onRemove.mock.calls, memory.get({ id: 2 })]).toEqual([[[{ id: 1 }, 'post 1', 'size']], 'post 2'])
  memory.set({ id: 3 }, 'by hand')
  expect([await store.get({ id: 3 }), store.peek({ id: 2 })]).toEqual(['by hand', undefined])
})
