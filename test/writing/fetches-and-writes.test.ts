import { FetcherResult } from 'storechart'
import { describe, expect, test } from 'vitest'
import { answer } from '../kit/calls.js'
import { inWords, opened } from '../kit/listen.js'
import { liveFetcher } from '../kit/live-fetcher.js'
import { gate, settle } from '../kit/promises.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'
import { tableSource, watchedSource } from '../kit/table-source.js'

test.each([
  ['is still pending', 'queued', () => Promise.reject(new Error('offline'))],
  ['has been sent', 'synced', () => {}],
])('a fetch that began before a write that %s stores nothing', async (_, status, updater) => {
  const { rows, sourceOfTruth } = tableSource()
  const { store, fetcher } = openMutableStore({ sourceOfTruth, updater })
  const values = Promise.all([store.get('k'), store.fresh('k')])
  const reader = await opened(store.stream('k'), 'L')
  expect((await store.write('k', 'new')).status).toBe(status)
  await answer(fetcher, 'old')
  expect([await values, store.peek('k'), rows.get('k')]).toEqual([['new', 'new'], 'new', 'new'])
  await reader.hears('W new pending', ...(status === 'synced' ? ['U new'] : []))
})

test('the absent of a fetch that began before a write removes nothing', async () => {
  const { store, fetcher } = openMutableStore({ ...sharedPlace(), updater() {} })
  await opened(store.stream('k'), 'L')
  await store.write('k', 'new')
  await answer(fetcher, FetcherResult.absent())
  await opened(store.stream('k'), 'C new', 'S new')
  expect(store.peek('k')).toBe('new')
})

test('a fresh read after the write does not join the fetch from before it', async () => {
  const { store, fetcher } = openMutableStore({ updater() {} })
  await opened(store.stream('k'), 'L')
  await store.write('k', 'written')
  const value = store.fresh('k')
  await answer(fetcher, 'old')
  await answer(fetcher, 'newest')
  expect(await value).toBe('newest')
})

test('a write wins over a fetched value that is still being stored', async () => {
  const { rows, sourceOfTruth } = tableSource()
  const disk = gate()
  sourceOfTruth.write.mockImplementationOnce((key, value) => disk.passed.then(() => void rows.set(key, value)))
  const { store } = openMutableStore({ sourceOfTruth, fetcher: () => 'old', updater() {} })
  const reader = await opened(store.stream('k'), 'L')
  const result = store.write('k', 'new')
  await settle()
  disk.open()
  await result
  await settle()
  expect([rows.get('k'), store.peek('k'), inWords(reader.responses.at(-1))]).toEqual(['new', 'new', 'U new'])
})

test('neither prime nor an outside change replaces a pending value', async () => {
  const { sourceOfTruth, change } = watchedSource()
  const { store } = openMutableStore({ sourceOfTruth, paused: true })
  const reader = await opened(store.stream('k', { policy: 'local-only' }), 'N')
  await store.write('k', 'mine')
  await store.prime('k', 'pushed')
  change('k', 'outside')
  await reader.hears('W mine pending')
  expect(await store.get('k')).toBe('mine')
})

describe('a live fetcher', () => {
  async function withPendingWrite() {
    const { fetcher, feeds } = liveFetcher()
    const { store, updater } = openMutableStore({ ...sharedPlace(), fetcher })
    const reader = await opened(store.stream('k'), 'L')
    feeds[0].next('a')
    await reader.hears('F a')
    await store.write('k', 'mine', { wait: 'local' })
    await reader.hears('W mine pending')
    return { feeds, updater, reader }
  }

  test('has its values set aside while a write is pending, and is then restarted', async () => {
    const { feeds, updater, reader } = await withPendingWrite()
    feeds[0].next('set aside')
    await reader.hears()
    await answer(updater)
    expect(feeds.map(({ closed }) => closed)).toEqual([true, false])
    feeds[1].next('b')
    expect((await reader.take(2)).map(inWords).filter((words) => words !== 'L')).toEqual(['U mine', 'F b'])
  })

  test('goes on undisturbed when nothing was set aside', async () => {
    const { feeds, updater, reader } = await withPendingWrite()
    await answer(updater)
    feeds[0].next('b')
    await reader.hears('U mine', 'F b')
    expect(feeds).toHaveLength(1)
  })
})
