import { FetcherResult, WriteRejected } from 'storechart'
import { manualFetcher, manualUpdater } from 'storechart/testing'
import { expect, test } from 'vitest'
import { answer, fail, load, valuesOf } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { expectStoreError, reasonOf, settle } from '../kit/promises.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

async function withRemover(options = {}) {
  const [post, remove] = [manualUpdater(), manualFetcher()]
  const parts = openMutableStore({ updater: { post, remove }, ...options })
  await load(parts, 'k', FetcherResult.data('a', { etag: 'v1' }))
  return { ...parts, post, remove }
}

test('a remove shows as absent at once, is sent with the base, and shows again when clean', async () => {
  const { store, remove } = await withRemover()
  const reader = await opened(store.stream('k'), 'C a')
  const result = store.remove('k')
  const { key, context } = await answer(remove, 'gone')
  expect(await reader.take(2)).toStrictEqual([
    { type: 'absent', origin: 'write', pending: true },
    { type: 'absent', origin: 'updater' },
  ])
  expect([key, context.base, context.etag]).toEqual(['k', 'a', 'v1'])
  expect(await result).toEqual({ status: 'synced', response: 'gone', writeId: context.writeId })
})

test('the key is absent meanwhile, without waiting for the network', async () => {
  const { rows, sourceOfTruth } = tableSource()
  const { store, fetcher } = await withRemover({ sourceOfTruth })
  await store.remove('k', { wait: 'local' })
  await opened(store.stream('k'), 'absent pending')
  expectStoreError(await reasonOf(store.get('k')), 'NO_DATA')
  expect([store.peek('k'), rows.size, fetcher.calls.length]).toEqual([undefined, 0, 1])
})

test('a rejected remove brings the value back', async () => {
  const { store, remove } = await withRemover(sharedPlace())
  const reader = await opened(store.stream('k'), 'C a', 'S a')
  const result = store.remove('k')
  await fail(remove, new WriteRejected('no'))
  await reader.hears('absent pending', 'E updater no', 'U a')
  expect((await result).status).toBe('rejected')
})

test('removes and writes share one queue, in which the newest wins', async () => {
  const { store, post, remove } = await withRemover()
  const results = Promise.all([store.write('k', 'b'), store.write('k', 'c'), store.remove('k')])
  await settle()
  await answer(post)
  const last = store.write('k', 'd')
  await answer(remove)
  const { context } = await answer(post)
  await Promise.all([results, last])
  expect([valuesOf(post.calls), remove.calls.length, context.base]).toEqual([['b', 'd'], 1, undefined])
})

test('a pending remove survives a restart', async () => {
  const place = sharedPlace()
  const before = await withRemover({ ...place, paused: true })
  const { writeId } = await before.store.remove('k')
  await before.store.close()
  const remove = manualFetcher()
  openMutableStore({ ...place, updater: { post() {}, remove } })
  expect((await remove.next()).context).toMatchObject({ writeId, base: 'a' })
})

test('without updater.remove it is NOT_SUPPORTED and changes nothing', async () => {
  const { store } = openMutableStore()
  await store.prime('k', 'a')
  expectStoreError(await reasonOf(store.remove('k')), 'NOT_SUPPORTED', 'remove')
  expect([store.peek('k'), await store.pendingWrites()]).toEqual(['a', []])
})
