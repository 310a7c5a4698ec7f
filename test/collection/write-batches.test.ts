import { WriteRejected } from 'storechart'
import { fileStorage } from 'storechart/file'
import { expect, test } from 'vitest'
import { expectStoreError } from '../kit/promises.js'
import { crashImage } from '../kit/storages.js'
import { tempFolder } from '../storage/temp-folder.js'
import { a, b, BASIC, c, eventually, local, MANY, setUp, statusesOf, textsOf } from './open.js'

const drafts = (...texts) => texts.map((text) => ({ text }))

test.each([
  ['memory', () => ({})],
  ['files', () => ({ storage: fileStorage(tempFolder()) })],
])('on %s, each kind of Many write is one request, with inserts in their order', async (_, place) => {
  const { posts, server, storage } = setUp([], { forms: [...BASIC, ...MANY, 'upsertMany'], ...place() })
  const list = drafts('a', 'b', 'c', 'd', 'e', 'f', 'g', 'h')
  const ids = (await posts.insertMany(list)).map(({ id }) => id)
  await posts.updateMany(ids.map((id) => ({ id })))
  await posts.upsertMany(ids.map((id) => ({ id, done: true })))
  await posts.deleteMany(ids)
  const calls = server.takeCalls()
  expect(calls.map(([form, all]) => `${form} ${all.length}`)).toEqual([
    'insertMany 8',
    'updateMany 8',
    'upsertMany 8',
    'deleteMany 8',
  ])
  expect([calls[0][1], ids]).toEqual([list, [100, 101, 102, 103, 104, 105, 106, 107]])
  await eventually(() => storage.list('posts/batches/'), [])
})

test('single writes of one tick go together, and the context has the id of each', async () => {
  const { posts, server } = setUp([a, b], { forms: [...BASIC, ...MANY] })
  const results = await Promise.all([posts.deleteOne(1), posts.deleteOne(2)])
  expect(server.takeCalls()).toEqual([['deleteMany', [1, 2]]])
  expect(server.contexts[0]).toMatchObject({
    writeId: expect.any(String),
    writeIds: results.map(({ writeId }) => writeId),
  })
})

test('a write by itself takes the One form', async () => {
  const { posts, server } = setUp([a], { forms: [...BASIC, ...MANY] })
  await posts.deleteMany([1])
  expect(server.takeCalls()).toEqual([['deleteOne', 1]])
})

test('a batch of writes has at most maxBatchSize items', async () => {
  const { posts, server } = setUp([a, b, c], { forms: MANY, maxBatchSize: 2 })
  await posts.deleteMany([1, 2, 3])
  expect(server.takeCalls()).toEqual([
    ['deleteMany', [1, 2]],
    ['deleteMany', [3]],
  ])
})

test('the same updates go again under the same id', async () => {
  const { posts, server } = setUp([a, b], { forms: MANY })
  server.losesReplies = true
  await posts.updateMany([a, b])
  await posts.sync()
  const [first, second] = server.contexts.map(({ writeId }) => writeId)
  expect([server.contexts.length, second]).toEqual([2, first])
})

test('a batch of inserts whose reply was lost goes again exactly, after a restart, and apart from newer ones', async () => {
  const { posts, server, restart, storage } = setUp([], { forms: MANY })
  server.losesReplies = true
  const lost = await posts.insertMany(drafts('a', 'b'))
  posts.pause()
  await posts.updateOne({ id: lost[0].id, text: 'A' })
  await posts.insertMany(drafts('c', 'd'))
  server.losesReplies = false
  const next = await restart()
  expect(await next.sync()).toEqual({ pending: 0 })
  expect([textsOf(server.items()), await next.findAll(local)]).toEqual([['A', 'b', 'c', 'd'], server.items()])
  expect(await next.findMany(lost.map(({ id }) => id))).toEqual(server.items().slice(0, 2))
  await eventually(() => storage.list('posts/batches/'), [])
})

test('one refused item does not take the rest of its batch with it', async () => {
  const { posts, server } = setUp([], { forms: MANY })
  server.check = (_, list) => {
    if (textsOf(list).includes('')) throw new WriteRejected('empty')
  }
  expect(statusesOf(await posts.insertMany(drafts('a', '', 'c')))).toEqual(['synced', 'rejected', 'synced'])
  expect([textsOf(server.items()), textsOf(await posts.findAll(local))]).toEqual([
    ['a', 'c'],
    ['a', 'c'],
  ])
})

test('an insertMany that gives back too few items leaves every write pending, and says why', async () => {
  const { posts } = setUp([], { remote: { insertMany: () => [a] } })
  const results = await posts.insertMany(drafts('a', 'b'))
  expect(statusesOf(results)).toEqual(['queued', 'queued'])
  expectStoreError(results[0].error, 'INVALID_VALUE', 'was given 2 items')
})

test('the record of a batch that a crash left behind goes at the next start', async () => {
  const { posts, server, storage, open } = setUp([], { forms: MANY })
  server.isUp = false
  await posts.insertMany(drafts('a', 'b'))
  const image = await crashImage(storage)
  await image.clear('posts/outbox/')
  expect((await image.list('posts/batches/')).length).toBe(1)
  open({ storage: image })
  await eventually(() => image.list('posts/batches/'), [])
})
