import { FetcherResult } from 'storechart'
import { describe, expect, test } from 'vitest'
import { answer, fail, keysOf } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { settle } from '../kit/promises.js'
import { openStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

describe.each([
  ['invalidate', (store) => store.invalidate('k')],
  ['invalidateAll', (store) => store.invalidateAll()],
  ['invalidateAll with a filter', (store) => store.invalidateAll((key) => key === 'k')],
])('%s', (_, invalidate) => {
  test('marks the value stale and fetches nothing while nobody reads', async () => {
    const { store, fetcher } = openStore()
    await store.prime('k', 'old')
    await invalidate(store)
    await settle()
    expect([fetcher.calls, store.peek('k')]).toEqual([[], 'old'])
    await opened(store.stream('k'), 'C old stale', 'L')
    await answer(fetcher, 'new')
    await opened(store.stream('k'), 'C new')
  })

  test('resolves without waiting for the one refetch that open streams share', async () => {
    const { store, fetcher } = openStore()
    await store.prime('k', 'old')
    const readers = await Promise.all([1, 2].map(() => opened(store.stream('k'), 'C old')))
    await invalidate(store)
    await answer(fetcher, 'new')
    for (const reader of readers) await reader.hears('L', 'F new')
    expect(fetcher.calls).toHaveLength(1)
  })

  test('does not refetch for a local-only stream', async () => {
    const { store, fetcher } = openStore()
    await store.prime('k', 'old')
    const reader = await opened(store.stream('k', { policy: 'local-only' }), 'C old')
    await invalidate(store)
    await reader.hears()
    expect(fetcher.calls).toEqual([])
  })

  test('does not count a fetch that began earlier', async () => {
    const { store, fetcher } = openStore()
    const value = store.get('k')
    await fetcher.call(0)
    await invalidate(store)
    const early = await answer(fetcher, 'early')
    await answer(fetcher, 'late')
    expect([await value, early.context.signal.aborted]).toEqual(['late', true])
  })

  test.each([
    ['a storage', () => sharedPlace()],
    ['a source of truth and a storage', () => ({ ...sharedPlace(), sourceOfTruth: tableSource().sourceOfTruth })],
  ])('reaches a key that is not in memory, and survives a restart, with %s', async (_, makePlace) => {
    const place = makePlace()
    for (const step of [(store) => store.prime('k', 'old'), invalidate]) {
      const { store } = openStore(place)
      await step(store)
      await store.close()
    }
    const { store, fetcher } = openStore(place)
    await opened(store.stream('k'), 'S old stale', 'L')
    await answer(fetcher, 'new')
    await store.close()
    expect((await opened(openStore(place).store.stream('k'), 'S new')).ended).toBe(false)
  })

  test('reaches a row of the source of truth that was never read', async () => {
    const { store, fetcher } = openStore({ sourceOfTruth: tableSource({ k: 'old' }).sourceOfTruth })
    await invalidate(store)
    await opened(store.stream('k'), 'S old stale', 'L')
    expect(fetcher.calls).toHaveLength(1)
  })

  test('leaves the value stale after a failed refetch, and current after no-new-data', async () => {
    const { store, fetcher } = openStore()
    await store.prime('k', 'old')
    await invalidate(store)
    await store.get('k')
    await fail(fetcher, 'down')
    await opened(store.stream('k'), 'C old stale', 'L')
    await answer(fetcher, FetcherResult.noNewData())
    await opened(store.stream('k'), 'C old')
    expect(fetcher.calls).toHaveLength(2)
  })
})

test('the filter gets keys with their types, and the others stay current', async () => {
  const place = sharedPlace()
  const { store, fetcher } = openStore({ ...place, memory: { maxSize: 1 } })
  for (const id of [1n, 2n, 3n]) await store.prime({ id }, 'a')
  await store.invalidateAll(({ id }) => id !== 2n)
  await opened(store.stream({ id: 3n }), 'C a stale', 'S a stale', 'L')
  await opened(store.stream({ id: 2n }), 'S a')
  await opened(store.stream({ id: 1n }), 'S a stale', 'L')
  expect(keysOf(fetcher.calls)).toEqual([{ id: 3n }, { id: 1n }])
})
