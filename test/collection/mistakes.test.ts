import { WriteConflict, WriteRejected } from 'storechart'
import { fileStorage } from 'storechart/file'
import { expect, test } from 'vitest'
import { expectStoreError, reasonOf, settle } from '../kit/promises.js'
import { tempFolder } from '../storage/temp-folder.js'
import { a, b, eventually, local, remoteOnly, setUp } from './open.js'

// What an app or its server may well do, and what must not cost the user any data.

test('an insert under the id of a known item is refused, and changes nothing', async () => {
  const { posts, server } = setUp([a])
  await posts.findAll()
  expectStoreError(await reasonOf(posts.insertOne({ ...a, text: 'copy' })), 'INVALID_KEY', 'upsertOne')
  expect([server.items(), await posts.findAll(), await posts.pendingWrites()]).toEqual([[a], [a], []])
})

test('a generated id that repeats does not replace the item that is still waiting under it', async () => {
  const { posts } = setUp([], { generateId: () => 'same', paused: true })
  const [first, second] = await Promise.allSettled(['one', 'two'].map((text) => posts.insertOne({ text })))
  expect([first.status, second.status]).toEqual(['fulfilled', 'rejected'])
  expect(await posts.findAll(local)).toEqual([{ id: 'same', text: 'one' }])
})

test.each([
  ['a receipt', { id: 1, updated: true }, { id: 1, text: 'b', version: 1 }],
  ['a part of the item', { id: 1, version: 2 }, { id: 1, text: 'b', version: 2 }],
])('%s in reply to an update leaves the item its other fields', async (_, reply, kept) => {
  const { posts } = setUp([], { remote: { updateOne: () => reply } })
  await posts.updateOne({ id: 1, text: 'b', version: 1 })
  expect(await posts.findOne(1, local)).toEqual(kept)
})

test('a reply to an insert with only what the server added leaves the item its fields', async () => {
  const { posts } = setUp([], { remote: { insertOne: () => ({ id: 5, createdAt: 7 }) } })
  await posts.insertOne({ text: 'a' })
  expect(await posts.findOne(5, local)).toEqual({ id: 5, text: 'a', createdAt: 7 })
})

test('an update of an item that was deleted is rejected, and does not make it again', async () => {
  const { posts, server } = setUp([a], { remote: { updateOne: () => Promise.reject(new WriteConflict(undefined)) } })
  await posts.deleteOne(1)
  expect((await posts.updateOne(a)).status).toBe('rejected')
  expect([server.items(), (await posts.rejectedWrites()).map(({ value }) => value)]).toEqual([[], [a]])
})

test('the rollback of an edit does not bring back an item that the list lost meanwhile', async () => {
  const updateOne = () => Promise.reject(new WriteRejected('gone'))
  const { posts, server } = setUp([a, b], { paused: true, remote: { updateOne } })
  await posts.findAll()
  await posts.updateOne({ id: 1, text: 'mine' })
  server.rows.delete(1)
  await posts.findAll(remoteOnly)
  posts.resume()
  await posts.sync()
  await eventually(() => posts.findOne(1, local), undefined)
})

test.each(['start-up', 'resume'])(
  'inserts that waited over a restart are sent at %s in the order made',
  async (when) => {
    const { posts, server, restart } = setUp([], {
      storage: fileStorage(tempFolder()),
      paused: true,
      syncConcurrency: 1,
    })
    const numbers = Array.from({ length: 12 }, (_, n) => n)
    await posts.insertMany(numbers.map((n) => ({ n })))
    const next = await restart({ paused: when === 'resume' })
    await next.pendingWrites()
    next.resume()
    await eventually(() => server.items().length, numbers.length)
    expect(server.items().map(({ n }) => n)).toEqual(numbers)
  },
)

test.each([false, true])(
  'an edit that names a new item is sent after that item, with a restart: %s',
  async (restarts) => {
    const { posts, server, restart } = setUp([a], { paused: true, syncConcurrency: 1 })
    await posts.insertOne({ id: 'z' })
    await posts.updateOne({ ...a, parent: 'z' })
    const next = restarts ? await restart() : posts
    next.resume()
    await next.sync()
    expect(server.takeCalls().map(([form]) => form)).toEqual(['insertOne', 'updateOne'])
  },
)

test('inserts that keep failing do not hold up the backlog behind them', async () => {
  const { posts, server, clock } = setUp([], { paused: true, syncConcurrency: 1 })
  server.check = (_, { n }) => n < 3 && expect.fail('server error')
  await posts.insertMany(Array.from({ length: 50 }, (_, n) => ({ n })))
  posts.resume()
  for (let round = 0; round < 2; round++) {
    await settle()
    await clock.advance(4000)
  }
  await eventually(() => server.items().length, 47)
})
