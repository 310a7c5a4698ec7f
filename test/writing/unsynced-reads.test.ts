import { FetcherResult, WriteRejected } from 'storechart'
import { describe, expect, test } from 'vitest'
import { answer, fail, load, valuesOf, writeOffline } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { expectStoreError, reasonOf, throwing } from '../kit/promises.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'

test('pending writes are sent before a fetch, and local data does not wait for that', async () => {
  const parts = openMutableStore(sharedPlace())
  await writeOffline(parts, 'k', 'mine')
  const reader = await opened(parts.store.stream('k', { refresh: true }), 'C mine pending', 'S mine pending', 'L')
  expect(parts.fetcher.calls).toEqual([])
  await answer(parts.updater)
  await answer(parts.fetcher, 'remote')
  await reader.hears('U mine', 'F remote')
})

test.each([
  ['success', (updater) => answer(updater)],
  ['rejection', (updater) => fail(updater, new WriteRejected())],
])('fresh passes over the %s of an earlier write', async (_, endPost) => {
  const parts = openMutableStore()
  await parts.store.prime('k', 'base')
  await writeOffline(parts, 'k', 'mine')
  const value = parts.store.fresh('k')
  await endPost(parts.updater)
  await answer(parts.fetcher, 'remote')
  expect(await value).toBe('remote')
})

test('a fetch waits for every pending write, not only the oldest', async () => {
  const { store, updater, fetcher } = openMutableStore()
  for (const value of ['a', 'b']) await store.write('k', value, { wait: 'local' })
  await opened(store.stream('k', { policy: 'fresh' }), 'L')
  await answer(updater)
  expect(fetcher.calls).toHaveLength(0)
  await answer(updater)
  expect(fetcher.calls).toHaveLength(1)
})

describe('keep-local', () => {
  test('fetches nothing and gives the reader the error of the updater', async () => {
    const error = new Error('offline')
    const { store, fetcher } = openMutableStore({ updater: throwing(error) })
    await store.write('k', 'mine')
    await opened(store.stream('k', { refresh: true }), 'C mine pending', 'L', 'E updater offline')
    await expect(store.fresh('k')).rejects.toBe(error)
    expect([await store.get('k'), fetcher.calls]).toEqual(['mine', []])
  })

  test('falls back on the pending value when asked to', async () => {
    const { store, fetcher } = openMutableStore({ updater: throwing(new Error('offline')) })
    await store.write('k', 'mine')
    await opened(store.stream('k', { policy: 'fresh', fallback: true }), 'L', 'E updater offline', 'C mine pending')
    expect(fetcher.calls).toEqual([])
  })

  test('gives the last error of the updater while paused, or UNSYNCED if there is none', async () => {
    const parts = openMutableStore({ onUnsyncedRead: 'keep-local' })
    const { error } = await writeOffline(parts, 'tried', 'a')
    parts.store.pause()
    await parts.store.write('untried', 'a')
    await expect(parts.store.fresh('tried')).rejects.toBe(error)
    expectStoreError(await reasonOf(parts.store.fresh('untried')), 'UNSYNCED')
  })
})

describe('take-remote', () => {
  async function withUnsentWrites() {
    const parts = openMutableStore({
      ...sharedPlace(),
      onUnsyncedRead: 'take-remote',
      updater: throwing(new Error('offline')),
    })
    for (const value of ['a', 'b']) await parts.store.write('k', value)
    return parts
  }

  test('fetches, and on success the writes become rejected', async () => {
    const parts = await withUnsentWrites()
    expect(await load(parts, 'k', 'remote')).toBe('remote')
    expect([await parts.store.pendingWrites(), valuesOf(await parts.store.rejectedWrites())]).toEqual([[], ['a', 'b']])
    await opened(parts.store.stream('k'), 'C remote', 'S remote')
  })

  test('keeps the writes when the fetch fails', async () => {
    const parts = await withUnsentWrites()
    await expect(load(parts, 'k', FetcherResult.error('down'))).rejects.toBe('down')
    expect([valuesOf(await parts.store.pendingWrites()), await parts.store.get('k')]).toEqual([['a', 'b'], 'b'])
  })

  test('keeps a write made after the fetch began', async () => {
    const { store, fetcher } = await withUnsentWrites()
    const value = store.fresh('k')
    await fetcher.call(0)
    await store.write('k', 'c')
    await answer(fetcher, 'remote')
    expect([await value, (await store.pendingWrites()).at(-1).value]).toEqual(['c', 'c'])
  })
})
