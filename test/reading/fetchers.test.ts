import { FetcherResult } from 'storechart'
import { manualFetcher, recordResponses } from 'storechart/testing'
import { describe, expect, test, vi } from 'vitest'
import { fail, load } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { expectStoreError, reasonOf, settle, throwing } from '../kit/promises.js'
import { openStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

test.each([
  ['a value', () => 'a'],
  ['a promise', async () => 'a'],
  ['an object', { fetch: () => 'a' }],
  ['a result', () => FetcherResult.data('a')],
])('a fetcher may be or give %s', async (_, fetcher) => {
  const reader = await opened(openStore({ fetcher }).store.stream('k'), 'L', 'F a')
  expect(reader.responses).toStrictEqual([
    { type: 'loading', origin: 'fetcher' },
    { type: 'data', value: 'a', origin: 'fetcher' },
  ])
})

test.each([[null], [0], [''], [false], [[1, 2]], [{ fetcherResult: 'absent' }]])('%j is a value', async (value) => {
  const fetcher = vi.fn(() => value)
  const place = sharedPlace()
  const { store } = openStore({ ...place, fetcher })
  expect([await store.get('k'), await store.get('k')]).toEqual([value, value])
  expect(await openStore({ ...place, fetcher }).store.get('k')).toEqual(value)
  expect(fetcher).toHaveBeenCalledOnce()
})

test('a ReadableStream is a value', async () => {
  const body = new ReadableStream()
  expect(await openStore({ fetcher: () => body }).store.get('k')).toBe(body)
})

test.each([() => {}, async () => {}, () => FetcherResult.data(undefined)])(
  'undefined is an error that asks about a missing return (%#)',
  async (fetcher) => {
    const { store } = openStore({ fetcher })
    await store.prime('k', 'old')
    expectStoreError(await reasonOf(store.fresh('k')), 'INVALID_VALUE', 'return')
    expect(store.peek('k')).toBe('old')
  },
)

test('a fetcher that throws at once fails like one that rejects', async () => {
  const reader = await opened(openStore({ fetcher: throwing(new Error('down')) }).store.stream('k'), 'L', 'E down')
  expect(reader.ended).toBe(false)
})

test('FetcherResult.error carries anything', async () => {
  const { store } = openStore({ fetcher: () => FetcherResult.error({ status: 503 }) })
  expect((await recordResponses(store.stream('k')).take(2))[1]).toStrictEqual({
    type: 'error',
    error: { status: 503 },
    origin: 'fetcher',
  })
})

test('the origin of a result, or else the name of the fetcher, becomes fetcherName', async () => {
  const fetch = (key) => FetcherResult.data('a', { origin: key === 'edge' ? 'cdn' : undefined })
  const { store } = openStore({ fetcher: { name: 'main', fetch } })
  const readers = await Promise.all(['edge', 'k'].map((key) => opened(store.stream(key), 'L', 'F a')))
  expect(readers.map(({ responses }) => responses[1].fetcherName)).toEqual(['cdn', 'main'])
})

test('absent removes the local copy', async () => {
  const { rows, sourceOfTruth } = tableSource({ k: 'old' })
  const { store } = openStore({ sourceOfTruth, fetcher: () => FetcherResult.absent() })
  await opened(store.stream('k', { refresh: true }), 'S old', 'L', 'absent')
  expect([store.peek('k'), rows.size]).toEqual([undefined, 0])
})

describe('an etag', () => {
  test('goes to the next fetch, and lasts until the value is replaced', async () => {
    const parts = openStore()
    for (const result of [FetcherResult.data('a', { etag: 'v1' }), FetcherResult.noNewData(), 'b', 'c']) {
      await load(parts, 'k', result)
    }
    expect(parts.fetcher.calls.map(({ context }) => context.etag)).toEqual([undefined, 'v1', 'v1', undefined])
  })

  test.each([
    ['a storage', () => sharedPlace()],
    ['a storage and a source of truth', () => ({ ...sharedPlace(), sourceOfTruth: tableSource().sourceOfTruth })],
  ])('survives a restart with %s', async (_, makePlace) => {
    const place = makePlace()
    const before = openStore(place)
    await load(before, 'k', FetcherResult.data('a', { etag: 'v1' }))
    await before.store.close()
    const after = openStore(place)
    expect(await load(after, 'k', FetcherResult.noNewData())).toBe('a')
    expect(after.fetcher.calls[0].context.etag).toBe('v1')
  })

  test.each([
    ['cleared', {}, (store) => store.clear('k')],
    ['evicted', { memory: { maxSize: 1 } }, (store) => store.prime('other', 'x')],
    ['invalid', { validator: () => false }, () => {}],
  ])('is not sent for a value that is %s', async (_, options, lose) => {
    const parts = openStore(options)
    await load(parts, 'k', FetcherResult.data('a', { etag: 'v1' }))
    await lose(parts.store)
    await load(parts, 'k', 'b')
    expect(parts.fetcher.calls[1].context.etag).toBeUndefined()
  })
})

describe('a fallback', () => {
  test('is tried when the fetcher before it fails, down the chain, and answers under its own name', async () => {
    const last = { name: 'last', fetch: (key) => `${key} from last` }
    const fallback = { fetch: () => FetcherResult.error('busy'), fallback: last }
    const { store } = openStore({ fetcher: { name: 'main', fetch: throwing(new Error('down')), fallback } })
    const reader = await opened(store.stream('k'), 'L', 'F k from last')
    expect(reader.responses[1].fetcherName).toBe('last')
  })

  test('that fails too gives the reader one error, the last', async () => {
    const fetcher = { fetch: throwing(new Error('first')), fallback: throwing(new Error('second')) }
    const reader = await opened(openStore({ fetcher }).store.stream('k'), 'L', 'E second')
    expect(reader.ended).toBe(false)
  })

  test.each(['a', FetcherResult.absent(), FetcherResult.noNewData()])('is not tried after %j', async (result) => {
    const fallback = vi.fn()
    await reasonOf(openStore({ fetcher: { fetch: () => result, fallback } }).store.get('k'))
    expect(fallback).not.toHaveBeenCalled()
  })

  test('is not tried for a fetch that was aborted', async () => {
    const [fetch, fallback] = [manualFetcher(), vi.fn()]
    const reader = await opened(openStore({ fetcher: { fetch, fallback } }).store.stream('k'), 'L')
    reader.stop()
    await settle()
    await fail(fetch, 'aborted')
    expect(fallback).not.toHaveBeenCalled()
  })
})
