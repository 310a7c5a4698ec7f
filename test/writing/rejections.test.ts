import { FetcherResult, WriteRejected } from 'storechart'
import { describe, expect, test } from 'vitest'
import { fail, load, valuesOf } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { expectStoreError, reasonOf, settle, throwing } from '../kit/promises.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

test('a rejected write is listed with its value, and the key is rolled back before its caller hears', async () => {
  const { rows, sourceOfTruth } = tableSource({ k: 'base' })
  const { store, updater, clock } = openMutableStore({ sourceOfTruth })
  const reader = await opened(store.stream('k'), 'S base')
  const error = new WriteRejected('no')
  const seen = store.write('k', 'a').then((result) => [result, store.peek('k'), rows.get('k')])
  const { writeId } = (await fail(updater, error)).context
  expect(await seen).toEqual([{ status: 'rejected', error, writeId }, 'base', 'base'])
  await reader.hears('W a pending', 'E updater no', 'U base')
  expect(await store.rejectedWrites()).toEqual([
    { writeId, key: 'k', value: 'a', base: 'base', createdAt: clock.now(), attempts: 1, error },
  ])
  await clock.advance(3_600_000)
  expect([await store.sync(), updater.calls.length]).toEqual([{ pending: 0 }, 1])
})

test('a key with no confirmed value becomes absent', async () => {
  const { store, updater } = openMutableStore(sharedPlace())
  const reader = await opened(store.stream('k', { policy: 'local-only' }), 'N')
  await Promise.all([store.write('k', 'a'), fail(updater, new WriteRejected('no'))])
  await reader.hears('W a pending', 'E updater no', 'absent')
  await opened(store.stream('k', { policy: 'local-only' }), 'N')
  expect(store.peek('k')).toBeUndefined()
})

test('a newer pending write stays, and is sent on the confirmed base', async () => {
  const { store, updater } = openMutableStore(sharedPlace())
  await store.prime('k', 'base')
  for (const value of ['a', 'b']) await store.write('k', value, { wait: 'local' })
  await fail(updater, new WriteRejected('no'))
  expect([await store.get('k'), (await updater.call(1)).context.base]).toEqual(['b', 'base'])
  await fail(updater, new WriteRejected('no'))
  expect([await store.get('k'), valuesOf(await store.rejectedWrites())]).toEqual(['base', ['a', 'b']])
})

test('a rollback brings back the etag of the confirmed value', async () => {
  const parts = openMutableStore(sharedPlace())
  await load(parts, 'k', FetcherResult.data('base', { etag: 'v1' }))
  await Promise.all([parts.store.write('k', 'a'), fail(parts.updater, new WriteRejected())])
  await parts.store.write('k', 'b', { wait: 'local' })
  expect((await parts.updater.next()).context).toMatchObject({ base: 'base', etag: 'v1' })
})

test.each([
  ['plain data', { field: 'title' }, { reason: { field: 'title' } }],
  ['something that no storage can keep', new Response('no'), {}],
])('a write rejected with %s stays listed after a restart', async (_, reason, kept) => {
  const place = sharedPlace()
  const before = openMutableStore({ ...place, updater: throwing(new WriteRejected(reason)) }).store
  const { writeId } = await before.write('k', 'a')
  await before.close()
  const { store, updater } = openMutableStore(place)
  expect(await store.rejectedWrites()).toMatchObject([
    { writeId, value: 'a', error: { name: 'WriteRejected', ...kept } },
  ])
  await settle()
  expect([store.status.get().rejected, updater.calls]).toEqual([1, []])
})

describe('discard', () => {
  test('drops a rejected write for good, and ignores an id that it does not know', async () => {
    const place = { ...sharedPlace(), updater: throwing(new WriteRejected()) }
    const { store } = openMutableStore(place)
    const { writeId } = await store.write('k', 'a')
    await store.write('k', 'b')
    await store.discard(writeId)
    await store.discard(writeId)
    expect([valuesOf(await openMutableStore(place).store.rejectedWrites()), store.status.get().rejected]).toEqual([
      ['b'],
      1,
    ])
  })

  test('drops a pending write, and the key shows what came before it', async () => {
    const { store, updater } = openMutableStore({ ...sharedPlace(), paused: true })
    await store.prime('k', 'base')
    const [a, b, c] = await Promise.all(['a', 'b', 'c'].map((value) => store.write('k', value)))
    const shown = []
    for (const { writeId } of [a, c, b]) shown.push(await store.discard(writeId).then(() => store.get('k')))
    store.resume()
    expect([shown, await store.sync(), updater.calls]).toEqual([['c', 'b', 'base'], { pending: 0 }, []])
    expect(await store.rejectedWrites()).toEqual([])
  })

  test('aborts the post of the write, whose caller gets DISCARDED', async () => {
    const { store, updater } = openMutableStore(sharedPlace())
    await store.prime('k', 'base')
    const reader = await opened(store.stream('k'), 'C base', 'S base')
    const result = store.write('k', 'a')
    const { context } = await updater.call(0)
    await store.discard(context.writeId)
    expect([context.signal.aborted, await result]).toMatchObject([
      true,
      { status: 'rejected', error: { code: 'DISCARDED' } },
    ])
    await fail(updater, 'aborted')
    await reader.hears('W a pending', 'U base')
  })

  test('rejects something that is not an id', async () => {
    const { store } = openMutableStore({ paused: true })
    const result = await store.write('k', 'a')
    expectStoreError(await reasonOf(store.discard(result)), 'INVALID_OPTION', 'writeId')
    expect(await store.pendingWrites()).toHaveLength(1)
  })
})
