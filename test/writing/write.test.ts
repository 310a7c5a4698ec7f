import { FetcherResult, WriteRejected } from 'storechart'
import { recordResponses } from 'storechart/testing'
import { describe, expect, test } from 'vitest'
import { answer, fail, load } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { isWaiting } from '../kit/promises.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'
import { tableSource, watchedSource } from '../kit/table-source.js'

describe.each([
  ['no storage', () => ({})],
  ['a storage', sharedPlace],
  ['a watched source of truth', () => ({ sourceOfTruth: watchedSource().sourceOfTruth })],
  ['both', () => ({ ...sharedPlace(), sourceOfTruth: watchedSource().sourceOfTruth })],
])('with %s', (_, place) => {
  test('a write shows as pending, is posted, and shows again when the key is clean', async () => {
    const { store, fetcher, updater } = openMutableStore(place())
    const reader = await opened(store.stream('k'), 'L')
    await answer(fetcher, FetcherResult.data('a', { etag: 'v1' }))
    const result = store.write('k', 'b')
    await reader.hears('F a', 'W b pending')
    expect(await isWaiting(result)).toBe(true)
    const { key, value, context } = await answer(updater, 'ok')
    await reader.hears('U b')
    const writeId = expect.stringMatching(/./)
    expect([key, value, context]).toEqual([
      'k',
      'b',
      { writeId, base: 'a', etag: 'v1', attempt: 1, signal: expect.any(AbortSignal) },
    ])
    expect(await result).toStrictEqual({ status: 'synced', response: 'ok', writeId: context.writeId })
    expect(reader.responses.slice(2)).toStrictEqual([
      { type: 'data', value: 'b', origin: 'write', pending: true },
      { type: 'data', value: 'b', origin: 'updater' },
    ])
  })

  test('a read started after write was called sees it, and does not wait for the post', async () => {
    const { store } = openMutableStore(place())
    await store.prime('k', 'old')
    void store.write('k', 'new')
    const reader = recordResponses(store.stream('k'))
    expect(await store.get('k')).toBe('new')
    expect((await reader.take(1))[0]).toMatchObject({ value: 'new', pending: true })
  })

  test('changing the object afterwards changes nothing stored or sent', async () => {
    const { store, updater } = openMutableStore(place())
    const note = { tags: ['a'] }
    const accepted = store.write('k', note, { wait: 'local' })
    note.tags.push('b')
    await accepted
    expect([await store.get('k'), (await updater.next()).value]).toEqual([{ tags: ['a'] }, { tags: ['a'] }])
  })

  test('editing a value from get in place does not change the base', async () => {
    const parts = openMutableStore(place())
    await load(parts, 'k', { tags: ['a'] })
    const note = await parts.store.get('k')
    note.tags.push('b')
    await parts.store.write('k', note, { wait: 'local' })
    const { value, context } = await parts.updater.next()
    expect([value, context.base]).toEqual([{ tags: ['a', 'b'] }, { tags: ['a'] }])
  })

  test('editing a pending value from get in place does not change what is sent', async () => {
    const { store, updater } = openMutableStore({ ...place(), paused: true })
    await store.write('k', { tags: ['a'] })
    ;(await store.get('k')).tags.push('b')
    store.resume()
    expect((await updater.next()).value).toEqual({ tags: ['a'] })
  })

  test('a pending value skips the validator, is never stale, and outlasts eviction', async () => {
    const options = { validator: () => false, maxAge: 1, memory: { maxSize: 1 }, paused: true }
    const { store, clock } = openMutableStore({ ...place(), ...options })
    await store.write('k', 'mine')
    for (let key = 0; key < 250; key++) await store.prime(key, 'x')
    await clock.advance(10)
    const [first] = await recordResponses(store.stream('k', { policy: 'local-only' })).take(1)
    expect(first).toEqual({ type: 'data', value: 'mine', origin: expect.any(String), pending: true })
  })
})

test('a failed attempt gives queued with the error as thrown, and the write stays listed', async () => {
  const { store, updater, clock } = openMutableStore()
  const error = new Error('offline')
  const result = store.write({ id: 1n }, 'a')
  const { writeId } = (await fail(updater, error)).context
  expect(await result).toStrictEqual({ status: 'queued', error, writeId })
  expect((await result).error).toBe(error)
  expect(await store.pendingWrites()).toEqual([
    { writeId, key: { id: 1n }, value: 'a', createdAt: clock.now(), attempts: 1, error },
  ])
})

test('wait: local resolves as soon as the write is accepted', async () => {
  const { rows, sourceOfTruth } = tableSource()
  const { store, updater } = openMutableStore({ sourceOfTruth })
  const result = await store.write('k', 'a', { wait: 'local' })
  expect([result, rows.get('k')]).toEqual([{ status: 'queued', writeId: (await updater.next()).context.writeId }, 'a'])
})

test('the base is read from the disk when the key is not in memory, and is undefined for a new key', async () => {
  const { store, updater, fetcher } = openMutableStore({ sourceOfTruth: tableSource({ k: 'disk' }).sourceOfTruth })
  for (const key of ['k', 'new']) await Promise.all([store.write(key, 'a'), answer(updater)])
  expect([updater.calls.map(({ context }) => context.base), fetcher.calls]).toEqual([['disk', undefined], []])
})

test('fromOutputToLocal makes what is stored, while the updater gets the output form', async () => {
  const { rows, sourceOfTruth } = tableSource({ k: '{"n":1}' })
  const converter = {
    fromLocalToOutput: (text) => JSON.parse(text),
    fromOutputToLocal: async (value) => JSON.stringify(value),
  }
  const { store, updater } = openMutableStore({ sourceOfTruth, converter })
  await store.write('k', { n: 2 }, { wait: 'local' })
  const { value, context } = await updater.next()
  expect([rows.get('k'), value, context.base]).toEqual(['{"n":2}', { n: 2 }, { n: 1 }])
})

test('updates gives a written value once, and null can be written', async () => {
  const { store } = openMutableStore({ ...sharedPlace(), updater() {} })
  const updates = recordResponses(store.updates)
  await store.write('k', null)
  expect([await updates.take(1), await store.get('k')]).toEqual([[{ key: 'k', value: null }], null])
})

test('status counts pending and rejected writes', async () => {
  const { store, updater } = openMutableStore()
  const counts = () => [store.status.get().pending, store.status.get().rejected]
  for (const key of ['a', 'a', 'b']) await store.write(key, 1, { wait: 'local' })
  expect(counts()).toEqual([3, 0])
  await answer(updater)
  expect(counts()).toEqual([2, 0])
  await fail(updater, new WriteRejected())
  expect(counts()).toEqual([1, 1])
})
