import { recordResponses } from 'storechart/testing'
import { expect, test, vi } from 'vitest'
import { answer, fail } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { throwing } from '../kit/promises.js'
import { openStore } from '../kit/stores.js'

const QUIET = { fetching: 0, pending: 0, rejected: 0, paused: false }

test('status counts running fetches, and tells subscribers of changes only', async () => {
  const { store, fetcher } = openStore()
  expect(store.status.get()).toEqual(QUIET)
  const changes = recordResponses(store.status)
  for (const key of ['a', 'a', 'b']) await opened(store.stream(key), 'L')
  await answer(fetcher, 1)
  await fail(fetcher, 'down')
  expect(await changes.take(4)).toEqual([1, 2, 1, 0].map((fetching) => ({ ...QUIET, fetching })))
})

test('status.get gives the same object until something changes', async () => {
  const { store } = openStore()
  const before = store.status.get()
  await store.stream('k', { policy: 'local-only' })[Symbol.asyncIterator]().next()
  expect(store.status.get()).toBe(before)
})

test('a throwing status subscriber goes to onError, and one that left hears nothing', async () => {
  const { store, errors } = openStore()
  const [error, left, stayed] = [new Error('render'), vi.fn(), vi.fn()]
  const thrower = store.status.subscribe(throwing(error))
  store.status.subscribe(left).unsubscribe()
  store.status.subscribe(stayed)
  await opened(store.stream('k'), 'L')
  thrower.unsubscribe()
  expect([errors.splice(0), left.mock.calls, stayed.mock.calls]).toEqual([[error], [], [[{ ...QUIET, fetching: 1 }]]])
})

test('stats counts hits, misses, fetches, evictions, entries and actors', async () => {
  const { store } = openStore({ fetcher: (key) => key, memory: { maxSize: 2 } })
  expect(store.stats()).toEqual({ hits: 0, misses: 0, fetches: 0, evictions: 0, size: 0, actors: 0 })
  for (const key of ['a', 'a', 'b', 'c']) await store.get(key)
  await opened(store.stream('c'), 'C c')
  expect(store.stats()).toEqual({ hits: 2, misses: 3, fetches: 3, evictions: 1, size: 2, actors: expect.any(Number) })
})
