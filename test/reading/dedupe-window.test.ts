import { FetcherResult } from 'storechart'
import { recordResponses } from 'storechart/testing'
import { expect, test } from 'vitest'
import { load, valuesOf } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { reasonOf, settle } from '../kit/promises.js'
import { openMutableStore, openStore } from '../kit/stores.js'

function counting(options = {}) {
  let count = 0
  return openStore({ dedupeWindow: 100, fetcher: () => ++count, ...options })
}

test('by default every fresh read fetches', async () => {
  const { store } = counting({ dedupeWindow: undefined })
  expect([await store.fresh('k'), await store.fresh('k')]).toEqual([1, 2])
})

test('a fetch wanted inside the window gets the last value, which updates does not repeat', async () => {
  const { store, clock } = counting()
  const updates = recordResponses(store.updates)
  await store.fresh('k')
  await clock.advance(99)
  await opened(store.stream('k', { policy: 'fresh' }), 'L', 'F 1')
  await clock.advance(2)
  expect([await store.fresh('k'), valuesOf(await updates.take(2))]).toEqual([2, [1, 2]])
})

test('the window works without memory, and for each key alone', async () => {
  const { store } = counting({ memory: false })
  expect([await store.get('a'), await store.get('b'), await store.get('a')]).toEqual([1, 2, 1])
})

test('the window outlasts the actor of its key', async () => {
  const { store } = counting({ memory: { maxSize: 1000 } })
  for (let key = 0; key < 300; key++) await store.fresh(key)
  await settle()
  expect(await store.fresh(0)).toBe(1)
})

test('a failure opens no window', async () => {
  const parts = openStore({ dedupeWindow: 100 })
  await reasonOf(load(parts, 'k', FetcherResult.error('down')))
  expect(await load(parts, 'k', 'a')).toBe('a')
})

test.each([
  ['invalidate', (store) => store.invalidate('k')],
  ['invalidateAll', (store) => store.invalidateAll()],
  ['clear', (store) => store.clear('k')],
  ['clearAll', (store) => store.clearAll()],
  ['prime', (store) => store.prime('k', 0)],
  ['a write', (store) => store.write('k', 0)],
])('%s ends the window', async (_, end) => {
  let count = 0
  const { store } = openMutableStore({ dedupeWindow: 100, fetcher: () => ++count, updater() {} })
  await store.fresh('k')
  await end(store)
  expect(await store.fresh('k')).toBe(2)
})
