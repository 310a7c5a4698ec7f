import { of, EMPTY } from 'rxjs'
import { FetcherResult } from 'storechart'
import { expect, test, vi } from 'vitest'
import { opened } from '../kit/listen.js'
import { liveFetcher } from '../kit/live-fetcher.js'
import { gate, settle } from '../kit/promises.js'
import { openStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

test('an async iterable gives each value in turn, and goes on after FetcherResult.error', async () => {
  async function* fetcher() {
    yield 'a'
    yield FetcherResult.error(new Error('blip'))
    yield FetcherResult.data('b', { etag: 'v2' })
    yield FetcherResult.absent()
    yield 'c'
  }
  const { store } = openStore({ ...sharedPlace(), fetcher })
  await opened(store.stream('k'), 'L', 'F a', 'E blip', 'F b', 'absent', 'F c')
  expect([store.peek('k'), store.status.get().fetching]).toEqual(['c', 0])
})

test('an async iterable that throws ends with its error and keeps its last value', async () => {
  async function* fetcher() {
    yield 'a'
    throw new Error('cut')
  }
  const { store } = openStore({ fetcher })
  await opened(store.stream('k'), 'L', 'F a', 'E cut')
  expect(store.peek('k')).toBe('a')
})

test('an async iterable is closed when its last reader leaves', async () => {
  const close = vi.fn(async () => ({ done: true }))
  const fetcher = () => ({ [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}), return: close }) })
  const reader = await opened(openStore({ fetcher }).store.stream('k'), 'L')
  reader.stop()
  await settle()
  expect(close).toHaveBeenCalledOnce()
})

test.each([
  ['an Observable', () => of('a', 'b', 'c')],
  ['a promise of an Observable', async () => of('a', 'b', 'c')],
])('%s that emits at once loses nothing', async (_, fetcher) => {
  const { rows, sourceOfTruth } = tableSource()
  await opened(openStore({ fetcher, sourceOfTruth }).store.stream('k'), 'L', 'F a', 'F b', 'F c')
  expect(rows.get('k')).toBe('c')
})

test.each([
  ['an Observable', () => EMPTY],
  ['an async iterable', async function* () {}],
])('%s that ends without a value is no-new-data', async (_, fetcher) => {
  const reader = await opened(openStore({ fetcher }).store.stream('k'), 'L', 'N')
  expect(reader.responses[1]).toStrictEqual({ type: 'no-new-data', origin: 'fetcher' })
})

test('the error of an Observable reaches the reader, and the next read subscribes again', async () => {
  const { fetcher, feeds } = liveFetcher()
  const { store } = openStore({ fetcher })
  const reader = await opened(store.stream('k'), 'L')
  feeds[0].error(new Error('cut'))
  await reader.hears('E cut')
  await opened(store.stream('k'), 'L')
  expect(feeds).toHaveLength(2)
})

test('a reader that joins gets loading and then the latest value, on the same subscription', async () => {
  const { fetcher, feeds } = liveFetcher()
  const { store } = openStore({ fetcher })
  const first = await opened(store.stream('k'), 'L')
  feeds[0].next('a')
  feeds[0].next('b')
  await first.hears('F a', 'F b')
  const second = await opened(store.stream('k', { policy: 'fresh' }), 'L', 'F b')
  expect(await store.fresh('k')).toBe('b')
  first.stop()
  feeds[0].next('c')
  await second.hears('F c')
  second.stop()
  await settle()
  expect(feeds.map(({ closed }) => closed)).toEqual([true])
})

test('get takes the first value and unsubscribes', async () => {
  const { fetcher, feeds } = liveFetcher()
  const value = openStore({ fetcher }).store.get('k')
  await settle()
  feeds[0].next('a')
  await settle()
  expect([await value, feeds[0].closed]).toEqual(['a', true])
})

test('values are stored in order even when the first is slow to store', async () => {
  const { rows, sourceOfTruth } = tableSource()
  const disk = gate()
  sourceOfTruth.write.mockImplementationOnce((key, value) => disk.passed.then(() => void rows.set(key, value)))
  const reader = await opened(openStore({ fetcher: () => of('a', 'b'), sourceOfTruth }).store.stream('k'), 'L')
  disk.open()
  await reader.hears('F a', 'F b')
  expect(rows.get('k')).toBe('b')
})
