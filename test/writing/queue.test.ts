import { WriteRejected } from 'storechart'
import { expect, test } from 'vitest'
import { answer, fail, keysOf, valuesOf } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { settle } from '../kit/promises.js'
import { crashImage } from '../kit/storages.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'

async function withThreeWrites(options = {}) {
  const parts = openMutableStore({ ...sharedPlace(), ...options })
  await parts.store.prime('k', 'base')
  const reader = await opened(parts.store.stream('k'), 'C base', 'S base')
  const results = Promise.all(['a', 'b', 'c'].map((value) => parts.store.write('k', value)))
  await reader.hears('W a pending', 'W b pending', 'W c pending')
  const ids = (await parts.store.pendingWrites()).map(({ writeId }) => writeId)
  return { ...parts, reader, results, ids }
}

const posts = ({ calls }) => calls.map(({ value, context }) => [value, context.writeId, context.base])

test('writes queued behind the oldest go as one post, and their callers share its result', async () => {
  const { updater, reader, results, ids } = await withThreeWrites()
  expect([updater.calls.length, new Set(ids).size]).toEqual([1, 3])
  await answer(updater, 'first')
  await reader.hears()
  await answer(updater, 'second')
  await reader.hears('U c')
  expect(posts(updater)).toEqual([
    ['a', ids[0], 'base'],
    ['c', ids[2], 'a'],
  ])
  expect((await results).map(({ response }) => response)).toEqual(['first', 'second', 'second'])
})

test('coalesce: false sends every write, in order', async () => {
  const { updater, results, ids } = await withThreeWrites({ coalesce: false })
  for (const response of [1, 2, 3]) await answer(updater, response)
  expect(posts(updater)).toEqual([
    ['a', ids[0], 'base'],
    ['b', ids[1], 'a'],
    ['c', ids[2], 'b'],
  ])
  expect(await results).toEqual(ids.map((writeId, index) => ({ status: 'synced', response: index + 1, writeId })))
})

test('the oldest write is sent again under its own id until it has an outcome', async () => {
  const { store, updater, clock, results, ids } = await withThreeWrites()
  await fail(updater, 'offline')
  expect((await results).map(({ status }) => status)).toEqual(['queued', 'queued', 'queued'])
  void store.sync()
  await fail(updater, 'offline')
  await clock.advance(2000)
  await answer(updater)
  await answer(updater)
  expect(updater.calls.map(({ context }) => [context.writeId, context.attempt])).toEqual([
    [ids[0], 1],
    [ids[0], 2],
    [ids[0], 3],
    [ids[2], 1],
  ])
})

test('a rejected merged post rejects all its callers and lists the newest write', async () => {
  const { store, updater, results } = await withThreeWrites()
  await answer(updater)
  await fail(updater, new WriteRejected())
  expect((await results).map(({ status }) => status)).toEqual(['synced', 'rejected', 'rejected'])
  expect([valuesOf(await store.rejectedWrites()), await store.get('k')]).toEqual([['c'], 'a'])
})

test('a crash during the merged post never sends a superseded value', async () => {
  const place = sharedPlace()
  const { updater, ids } = await withThreeWrites(place)
  await answer(updater)
  await updater.next()
  const after = openMutableStore({ name: place.name, storage: await crashImage(place.storage) })
  await answer(after.updater)
  expect(posts(after.updater)).toEqual([['c', ids[2], 'a']])
})

test('pendingWrites is oldest first across keys, even within one millisecond', async () => {
  const { store } = openMutableStore({ ...sharedPlace(), paused: true })
  const keys = ['z', 'a', 'z', 'm', 'a']
  for (const key of keys) await store.write(key, 1)
  expect(keysOf(await store.pendingWrites())).toEqual(keys)
})

test('the order of the writes to a key holds past ten writes, a restart and a clock that is set back', async () => {
  const place = { ...sharedPlace(), coalesce: false }
  const before = openMutableStore({ ...place, paused: true }).store
  const values = Array.from({ length: 12 }, (_, index) => index)
  for (const value of values) await before.write('k', value).then(() => place.clock.jump(-1000))
  await before.close()
  const sent = []
  await openMutableStore({ ...place, updater: (_, value) => void sent.push(value) }).store.sync()
  expect(sent).toEqual(values)
})

test.each([
  [undefined, 8],
  [2, 2],
])('with syncConcurrency %s, %i keys post at once', async (syncConcurrency, limit) => {
  const { store, updater } = openMutableStore({ syncConcurrency })
  const results = Promise.all(Array.from({ length: 12 }, (_, key) => store.write(key, 'a')))
  await settle()
  for (let done = 0; done < 12; done++) {
    expect(updater.calls).toHaveLength(Math.min(12, done + limit))
    await answer(updater)
  }
  expect(new Set((await results).map(({ status }) => status))).toEqual(new Set(['synced']))
})
