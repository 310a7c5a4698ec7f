import { getEventListeners } from 'node:events'
import { FetcherResult } from 'storechart'
import { fileStorage } from 'storechart/file'
import { expect, test } from 'vitest'
import { expectStoreError, reasonOf, settle } from '../kit/promises.js'
import { tempFolder } from '../storage/temp-folder.js'
import { a, b, BASIC, c, eventually, local, MANY, remoteOnly, setUp } from './open.js'

test('findOne fetches an item once, and gives undefined for one that the server lacks', async () => {
  const { posts, server } = setUp([a])
  expect(await Promise.all([posts.findOne(1), posts.findOne(1), posts.findOne(9)])).toEqual([a, a, undefined])
  expect(await posts.findOne(1)).toEqual(a)
  expect(server.takeCalls()).toEqual([
    ['findOne', 1],
    ['findOne', 9],
  ])
})

test('an item that was absent is asked for again, and offline it stays absent', async () => {
  const { posts, server } = setUp()
  await posts.findOne(1)
  server.isUp = false
  expect(await posts.findOne(1)).toBeUndefined()
  server.isUp = true
  server.rows.set(1, a)
  expect(await posts.findOne(1)).toEqual(a)
})

test.each([
  [
    ['findOne'],
    [
      ['findOne', 3],
      ['findOne', 9],
      ['findOne', 1],
    ],
  ],
  [['findOne', 'findMany'], [['findMany', [3, 9, 1]]]],
  [['findAll'], [['findAll']]],
])('with %j, findMany gives the items that exist in the order asked', async (forms, calls) => {
  const { posts, server } = setUp([a, b, c], { forms })
  expect(await posts.findMany([3, 9, 1])).toEqual([c, a])
  expect(await posts.findMany([])).toEqual([])
  expect(server.takeCalls()).toEqual(calls)
})

test.each([
  ['memory', () => ({})],
  ['files', () => ({ storage: fileStorage(tempFolder()) })],
])('on %s, the reads of one tick go as one request for those that miss', async (_, place) => {
  const rows = Array.from({ length: 30 }, (_, id) => ({ id }))
  const { posts, server, restart } = setUp(rows, { forms: MANY, ...place() })
  await posts.findOne(0)
  server.takeCalls()
  const next = await restart()
  const found = await Promise.all([...rows.map(({ id }) => next.findOne(id)), next.findMany([5, 99])])
  expect(found).toEqual([...rows, [{ id: 5 }]])
  const calls = server.takeCalls().map(([form, ids]) => [form, ids.toSorted((x, y) => x - y)])
  expect(calls).toEqual([['findMany', [...rows.slice(1).map(({ id }) => id), 99]]])
})

test('a batch of reads has at most maxBatchSize ids', async () => {
  const { posts, server } = setUp([a, b, c], { forms: MANY, maxBatchSize: 2 })
  expect(await posts.findMany([1, 2, 3])).toEqual([a, b, c])
  expect(server.takeCalls()).toEqual([
    ['findMany', [1, 2]],
    ['findMany', [3]],
  ])
})

test('findAll keeps the server’s order, and its items answer findOne, after a restart too', async () => {
  const { posts, server, restart } = setUp([c, a, b])
  expect(await posts.findAll()).toEqual([c, a, b])
  const next = await restart()
  expect([await next.findOne(1), await next.findAll()]).toEqual([a, [c, a, b]])
  expect(server.takeCalls()).toEqual([['findAll']])
})

test('an empty list is an answer, after a restart too', async () => {
  const { posts, server, restart } = setUp()
  expect([await posts.findAll(), await posts.findAll(), await (await restart()).findAll()]).toEqual([[], [], []])
  expect(server.takeCalls()).toEqual([['findAll']])
})

test('an item that the server dropped leaves the list, and is no longer found', async () => {
  const { posts, server } = setUp([a, b])
  await posts.findAll()
  server.rows.delete(1)
  expect(await posts.findAll(remoteOnly)).toEqual([b])
  expect([await posts.findAll(), await posts.findOne(1, local)]).toEqual([[b], undefined])
})

test('an item that findOne finds gone leaves the list', async () => {
  const { posts, server } = setUp([a, b])
  await posts.findAll()
  server.rows.delete(1)
  expect([await posts.findOne(1, remoteOnly), await posts.findAll()]).toEqual([undefined, [b]])
})

test('an item that the server lists twice is shown once', async () => {
  const { posts } = setUp([], { remote: { findAll: () => [a, b, a] } })
  expect(await posts.findAll()).toEqual([a, b])
})

test('localOnly never calls the server', async () => {
  const { posts, server } = setUp([a])
  const found = [await posts.findOne(1, local), await posts.findMany([1], local), await posts.findAll(local)]
  expect(found).toEqual([undefined, [], []])
  expect(await posts.findAll({ ...local, refresh: true })).toEqual([])
  expect(server.takeCalls()).toEqual([])
})

test('remoteOnly passes over local copies, stores what it gets, and fails offline', async () => {
  const { posts, server } = setUp([a])
  await posts.findAll()
  server.rows.set(1, { id: 1, text: 'new' })
  expect(await posts.findMany([1], remoteOnly)).toEqual([{ id: 1, text: 'new' }])
  expect(await posts.findAll(local)).toEqual([{ id: 1, text: 'new' }])
  server.isUp = false
  await expect(posts.findOne(1, remoteOnly)).rejects.toThrow('offline')
  await expect(posts.findAll(remoteOnly)).rejects.toThrow('offline')
})

test('memory, disk and remote can each be left out', async () => {
  const { posts, server, restart } = setUp([a])
  await posts.findAll()
  const next = await restart()
  const memory = { sources: { memory: true } }
  expect([await next.findOne(1, memory), await next.findAll(memory)]).toEqual([undefined, []])
  expect(await next.findOne(1, { sources: { disk: true } })).toEqual(a)
  expect(await next.findOne(1, memory)).toEqual(a)
  server.rows.set(1, { id: 1, text: 'new' })
  const withoutDisk = { sources: { memory: true, remote: true } }
  expect(await next.findOne(1, withoutDisk)).toEqual(a)
  expect(await (await restart()).findOne(1, withoutDisk)).toEqual({ id: 1, text: 'new' })
})

test('refresh answers from the local copy, and fetches in the background', async () => {
  const { posts, server } = setUp([a])
  await posts.findAll()
  server.rows.set(2, b)
  expect(await posts.findAll({ refresh: true })).toEqual([a])
  await eventually(() => posts.findAll(local), [a, b])
  server.rows.set(1, { id: 1, text: 'new' })
  expect(await posts.findOne(1, { refresh: true })).toEqual(a)
  await eventually(() => posts.peekOne(1), { id: 1, text: 'new' })
})

test('with nothing stored, an offline read rejects with the server’s own error', async () => {
  const { posts, server } = setUp([a])
  server.isUp = false
  for (const read of [() => posts.findOne(1), () => posts.findMany([1]), posts.findAll]) {
    await expect(read()).rejects.toThrow('offline')
  }
})

test('after maxAge or invalidateAll the list is fetched again', async () => {
  const { posts, server, clock } = setUp([a], { maxAge: 1000, onStale: 'network-before-stale' })
  await posts.findAll()
  server.rows.set(2, b)
  expect(await posts.findAll()).toEqual([a])
  await clock.advance(1001)
  expect(await posts.findAll()).toEqual([a, b])
  server.rows.set(3, c)
  await posts.invalidateAll()
  expect(await posts.findAll()).toEqual([a, b, c])
  expect([await posts.findOne(1), server.takeCalls()]).toEqual([a, [['findAll'], ['findAll'], ['findAll']]])
})

test('a list’s tag goes to the next findAll, and noNewData keeps the list', async () => {
  const tags: unknown[] = []
  const findAll = ({ etag }) => (
    tags.push(etag),
    etag ? FetcherResult.noNewData() : FetcherResult.data([a], { etag: 'v1' })
  )
  const { posts } = setUp([], { remote: { findAll } })
  expect([await posts.findAll(), await posts.findAll(remoteOnly), tags]).toEqual([[a], [a], [undefined, 'v1']])
})

test('a list that is larger than memory is read from the disk', async () => {
  const { posts, server } = setUp([a, b, c], { memory: { maxSize: 1 } })
  expect([await posts.findAll(), await posts.findAll(), posts.peekAll()]).toEqual([[a, b, c], [a, b, c], undefined])
  expect(server.takeCalls()).toEqual([['findAll']])
})

test('a listed item whose record is gone is fetched again', async () => {
  const { posts, server, storage, restart } = setUp([a, b])
  await posts.findAll()
  await posts.close()
  await storage.delete('posts/values/~1')
  expect(await (await restart()).findAll()).toEqual([a, b])
  expect(server.takeCalls()).toEqual([['findAll'], ['findOne', 1]])
})

test('peekOne and peekAll give what memory holds', async () => {
  const { posts } = setUp([a, b])
  expect([posts.peekOne(1), posts.peekAll()]).toEqual([undefined, undefined])
  await posts.findAll()
  await posts.deleteOne(2)
  expect([posts.peekOne(1), posts.peekOne(2), posts.peekAll()]).toEqual([a, undefined, [a]])
})

test('a signal rejects the read, and aborts a request that nobody else wants', async () => {
  const { posts, server } = setUp([a])
  const [hold, controller] = [server.hold('findAll'), new AbortController()]
  const reason = reasonOf(posts.findAll({ signal: controller.signal }))
  await hold.reached
  controller.abort('enough')
  expect(await reason).toBe('enough')
  await settle()
  expect(server.contexts[0].signal.aborted).toBe(true)
})

test('idField names the field, and ids of any text or type stay apart', async () => {
  const rows = [1, '1', 1n, 'all', '~["all"]', 'a/../b', '', '__proto__'].map((slug, n) => ({ slug, n }))
  const { posts, restart } = setUp(rows, { idField: 'slug', forms: [...BASIC, 'findMany'] })
  expect(await posts.findMany(rows.map(({ slug }) => slug))).toEqual(rows)
  await posts.findAll()
  expect((await posts.insertOne({ n: 9 })).id).toBe(100)
  expect(await (await restart()).findAll(local)).toEqual([...rows, { n: 9, slug: 100 }])
})

test('a remote’s methods are called on it, so it can be an instance of a class', async () => {
  class Api {
    rows = [a]
    findMany() {
      return this.rows
    }
  }
  const { open } = setUp()
  const posts = open({ remote: new Api() })
  expect(await posts.findOne(1)).toEqual(a)
  expectStoreError(await reasonOf(posts.findAll()), 'NOT_SUPPORTED', '`findAll`')
})

test('offline, a listed item whose record is gone is left out and reported', async () => {
  const { posts, server, storage, open } = setUp([a, b])
  await posts.findAll()
  await posts.close()
  await storage.delete('posts/values/~1')
  server.isUp = false
  const messages: string[] = []
  expect([await open({ onError: ({ message }) => messages.push(message) }).findAll(), messages]).toEqual([
    [b],
    ['offline'],
  ])
})

test('a read of many items listens to its signal once, and its abort ends every request', async () => {
  const signals: AbortSignal[] = []
  const findOne = (_, { signal }) => (signals.push(signal), new Promise(() => {}))
  const { posts } = setUp([], { remote: { findOne } })
  const wanted = new AbortController()
  const ids = Array.from({ length: 30 }, (_, id) => id)
  const found = posts.findMany(ids, { signal: wanted.signal }).catch((reason) => reason)
  await eventually(() => signals.length, 30)
  expect(getEventListeners(wanted.signal, 'abort').length).toBe(1)
  wanted.abort('left')
  expect([await found, signals.every(({ aborted }) => aborted)]).toEqual(['left', true])
  await eventually(() => getEventListeners(wanted.signal, 'abort'), [])
})
