import { FetcherResult } from 'storechart'
import { manualClock } from 'storechart/testing'
import { describe, expect, test } from 'vitest'
import { answer, fail, keysOf, load } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { settle } from '../kit/promises.js'
import { openStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

async function withAgedValue(age, options = {}) {
  const parts = openStore({ maxAge: 100, ...options })
  await parts.store.prime('k', 'old')
  await parts.clock.advance(age)
  return parts
}

test('a value is not stale at exactly maxAge', async () => {
  const { store, fetcher } = await withAgedValue(100)
  await opened(store.stream('k'), 'C old')
  expect(fetcher.calls).toEqual([])
})

test('without maxAge nothing is stale, however old or of whatever origin', async () => {
  const { store, clock, fetcher } = openStore({ sourceOfTruth: tableSource({ k: 'a' }).sourceOfTruth })
  await clock.advance(2 ** 40)
  await opened(store.stream('k'), 'S a')
  expect(fetcher.calls).toEqual([])
})

describe('refresh-on-stale', () => {
  test('serves each local copy marked, and refetches', async () => {
    const { store, fetcher } = await withAgedValue(101, sharedPlace())
    const reader = await opened(store.stream('k'), 'C old stale', 'S old stale', 'L')
    await answer(fetcher, 'new')
    await reader.hears('F new')
    await opened(store.stream('k'), 'C new', 'S new')
  })

  test('answers get at once and refetches in the background', async () => {
    const { store, fetcher } = await withAgedValue(101, { onStale: 'refresh-on-stale' })
    expect(await store.get('k')).toBe('old')
    await settle()
    await answer(fetcher, 'new')
    expect(store.peek('k')).toBe('new')
  })
})

describe('network-before-stale', () => {
  const onStale = 'network-before-stale'

  test('holds the stale value back when the fetch succeeds', async () => {
    const { store, fetcher } = await withAgedValue(101, { onStale, ...sharedPlace() })
    const value = store.get('k')
    const reader = await opened(store.stream('k'), 'L')
    await answer(fetcher, 'new')
    await reader.hears('F new')
    expect(await value).toBe('new')
  })

  test.each([
    ['memory', () => ({}), 'C old stale'],
    ['the disk', sharedPlace, 'S old stale'],
  ])('serves it marked from %s when the fetch fails', async (_, place, copy) => {
    const { store, fetcher } = await withAgedValue(101, { onStale, ...place() })
    const value = store.get('k')
    const reader = await opened(store.stream('k'), 'L')
    await fail(fetcher, 'down')
    await reader.hears('E down', copy)
    expect(await value).toBe('old')
  })

  test('serves it unmarked once the server confirms it', async () => {
    const { store, fetcher } = await withAgedValue(101, { onStale })
    const reader = await opened(store.stream('k'), 'L')
    await answer(fetcher, FetcherResult.noNewData())
    await reader.hears('N', 'C old')
    expect(fetcher.calls).toHaveLength(1)
  })
})

test.each(['refresh-on-stale', 'network-before-stale'])('local-only serves it marked under %s', async (onStale) => {
  const { store, fetcher } = await withAgedValue(101, { onStale })
  await opened(store.stream('k', { policy: 'local-only' }), 'C old stale')
  expect(fetcher.calls).toEqual([])
})

test('fresh does not fall back on a stale value', async () => {
  const parts = await withAgedValue(101, { onStale: 'network-before-stale' })
  await expect(load(parts, 'k', FetcherResult.error('down'))).rejects.toBe('down')
})

describe.each([
  ['a storage', () => sharedPlace()],
  ['a storage beside a source of truth', () => ({ ...sharedPlace(), sourceOfTruth: tableSource().sourceOfTruth })],
])('with %s', (_, makePlace) => {
  test('the age survives a restart, and no-new-data restarts it', async () => {
    const place = { ...makePlace(), maxAge: 100 }
    const before = await withAgedValue(90, place)
    await load(before, 'k', FetcherResult.noNewData())
    await before.store.close()
    await place.clock.advance(100)
    const { store, fetcher } = openStore(place)
    await opened(store.stream('k'), 'S old')
    expect(fetcher.calls).toEqual([])
    await place.clock.advance(1)
    await opened(store.stream('k'), 'C old stale', 'S old stale', 'L')
  })
})

test('a row of unknown age is stale, until it is fetched', async () => {
  const { store, fetcher } = openStore({ sourceOfTruth: tableSource({ k: 'old' }).sourceOfTruth, maxAge: 100 })
  await opened(store.stream('k'), 'S old stale', 'L')
  await answer(fetcher, 'new')
  await opened(store.stream('k'), 'C new', 'S new')
  expect(fetcher.calls).toHaveLength(1)
})

test('updatedAt gives the age of a row', async () => {
  const clock = manualClock({ now: 1000 })
  const { sourceOfTruth } = tableSource({ young: 'a', old: 'b', unknown: 'c' })
  const updatedAt = async (key) => ({ young: 900, old: 899 })[key]
  const { store, fetcher } = openStore({ sourceOfTruth: { ...sourceOfTruth, updatedAt }, maxAge: 100, clock })
  await opened(store.stream('young'), 'S a')
  await opened(store.stream('old'), 'S b stale', 'L')
  await opened(store.stream('unknown'), 'S c stale', 'L')
  expect(keysOf(fetcher.calls)).toEqual(['old', 'unknown'])
})

test('a value from the future, after the system time was set back, is of unknown age', async () => {
  const { store, clock, fetcher } = await withAgedValue(0)
  clock.jump(-365 * 86_400_000)
  await opened(store.stream('k'), 'C old stale', 'L')
  expect(fetcher.calls).toHaveLength(1)
})
