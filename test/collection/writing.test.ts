import { FetcherResult, RetryAfter, WriteConflict, WriteRejected } from 'storechart'
import { describe, expect, test, vi } from 'vitest'
import { expectStoreError, reasonOf } from '../kit/promises.js'
import { a, b, BASIC, c, eventually, local, MANY, remoteOnly, setUp, statusesOf, textsOf } from './open.js'

const writeId = expect.any(String)
const shout = (draft) => void (draft.text += '!')

describe.each([
  ['the One forms', BASIC],
  ['the Many forms', MANY],
  ['every form', [...BASIC, ...MANY, 'upsertOne', 'upsertMany', 'deleteAll']],
])('on a remote with %s', (_, forms) => {
  async function loaded() {
    const parts = setUp([a, b, c], { forms })
    await parts.posts.findAll()
    const holds = async (items) => expect([await parts.posts.findAll(), parts.server.items()]).toEqual([items, items])
    return { ...parts, holds }
  }

  test('inserts give the server’s ids', async () => {
    const { posts, holds } = await loaded()
    const response = { text: 'd', id: 100 }
    expect(await posts.insertOne({ text: 'd' })).toEqual({ status: 'synced', id: 100, writeId, response })
    expect((await posts.insertMany([{ text: 'e' }, { text: 'f' }])).map(({ id }) => id)).toEqual([101, 102])
    await holds([a, b, c, response, { id: 101, text: 'e' }, { id: 102, text: 'f' }])
  })

  test('updates take items or recipes', async () => {
    const { posts, holds } = await loaded()
    expect(await posts.updateOne({ id: 1, text: 'x' })).toMatchObject({ status: 'synced', id: 1 })
    await posts.updateOne(1, shout)
    expect(
      (
        await posts.updateMany([
          { id: 3, text: 'z' },
          { id: 2, text: 'y' },
        ])
      ).map(({ id }) => id),
    ).toEqual([3, 2])
    await posts.updateMany([2, 3], shout)
    await holds([
      { id: 1, text: 'x!' },
      { id: 2, text: 'y!' },
      { id: 3, text: 'z!' },
    ])
  })

  test('upserts change the items that exist, known here or not, and make the others', async () => {
    const { posts, server, holds } = await loaded()
    server.rows.set(4, { id: 4, text: 'unseen' })
    const items = [1, 4, 7, 8].map((id) => ({ id, text: 'up' }))
    expect(await posts.upsertOne(items[0])).toMatchObject({ status: 'synced', id: 1 })
    expect(statusesOf(await posts.upsertMany(items.slice(1)))).toEqual(['synced', 'synced', 'synced'])
    await posts.upsertOne({ text: 'nameless' })
    await holds([items[0], b, c, ...items.slice(1), { id: 100, text: 'nameless' }])
  })

  test('deletes take items out of the list', async () => {
    const { posts, holds } = await loaded()
    expect(await posts.deleteOne(2)).toEqual({ status: 'synced', id: 2, writeId })
    await holds([a, c])
    expect((await posts.deleteMany([3, 1])).map(({ id }) => id)).toEqual([3, 1])
    await holds([])
  })

  test('deleteAll spares what others made before it was delivered', async () => {
    const { posts, server, restart } = await loaded()
    server.rows.set(4, { id: 4 })
    await posts.findOne(4)
    server.isUp = false
    await posts.insertOne({ text: 'mine' })
    expect(statusesOf(await posts.deleteAll())).toEqual(Array(5).fill('queued'))
    expect(await posts.findAll()).toEqual([])
    server.rows.set(9, { id: 9 })
    server.isUp = true
    const next = await restart()
    expect(await next.sync()).toEqual({ pending: 0 })
    expect([server.items(), await next.findAll(remoteOnly)]).toEqual([[{ id: 9 }], [{ id: 9 }]])
  })

  test('every kind of write is shown offline, survives a restart, and is delivered', async () => {
    const { posts, server, restart } = await loaded()
    server.isUp = false
    await posts.insertMany([{ text: 'd' }, { text: 'e' }])
    await posts.updateOne(1, shout)
    await posts.upsertOne({ id: 7, text: 'f' })
    await posts.deleteOne(2)
    const next = await restart()
    expect(textsOf(await next.findAll())).toEqual(['a!', 'c', 'd', 'e', 'f'])
    expect(await next.sync()).toEqual({ pending: 5 })
    server.isUp = true
    expect(await next.sync()).toEqual({ pending: 0 })
    expect(textsOf(server.items()).sort()).toEqual(['a!', 'c', 'd', 'e', 'f'])
    expect(textsOf(await next.findAll(local))).toEqual(['a!', 'c', 'd', 'e', 'f'])
  })

  test('writes of no items do nothing', async () => {
    const { posts, server } = setUp([a], { forms })
    const results = [
      posts.insertMany([]),
      posts.updateMany([]),
      posts.upsertMany([]),
      posts.deleteMany([]),
      posts.deleteAll(),
    ]
    expect([await Promise.all(results), server.takeCalls()]).toEqual([[[], [], [], [], []], []])
  })
})

test('a write’s context has its writeId and its base', async () => {
  const { posts, server } = setUp([a])
  const result = await posts.updateOne(1, shout)
  expect(server.takeCalls()).toEqual([
    ['findOne', 1],
    ['updateOne', { id: 1, text: 'a!' }],
  ])
  expect(server.contexts[1]).toMatchObject({ writeId: result.writeId, base: a, attempt: 1 })
})

test('calls that are not awaited take effect in order, from the first tick on', async () => {
  const { posts, server } = setUp([], { generateId: () => 'n' })
  const calls = [posts.insertOne({ text: 'a' }), posts.updateOne({ id: 'n', text: 'b' }), posts.updateOne('n', shout)]
  expect(await posts.findAll(local)).toEqual([{ id: 'n', text: 'b!' }])
  await Promise.all(calls)
  expect(server.takeCalls()).toEqual([
    ['insertOne', { id: 'n', text: 'a' }],
    ['updateOne', { id: 'n', text: 'b!' }],
  ])
})

test('changing an object after the call changes nothing stored or sent', async () => {
  const { posts, server } = setUp()
  const fields = { tags: ['a'] }
  const inserted = posts.insertOne(fields)
  fields.tags.push('b')
  await inserted
  expect([server.items(), await posts.findOne(100)]).toEqual([[{ id: 100, tags: ['a'] }], { id: 100, tags: ['a'] }])
})

test('the server’s version of an updated item is adopted with its tag, and any other reply is ignored', async () => {
  const updateOne = vi
    .fn()
    .mockReturnValueOnce(FetcherResult.data({ id: 1, text: 'X' }, { etag: 'v2' }))
    .mockReturnValue({ ok: true })
  const { posts } = setUp([a], { remote: { updateOne } })
  await posts.updateOne({ id: 1, text: 'x' })
  await posts.updateOne(1, shout)
  expect([await posts.findOne(1), updateOne.mock.calls[1]![1].etag]).toEqual([{ id: 1, text: 'X!' }, 'v2'])
})

test('a write that gives an error as its result stays pending', async () => {
  const error = new Error('busy')
  const { posts } = setUp([a], { remote: { deleteOne: () => FetcherResult.error(error) } })
  expect(await posts.deleteOne(1)).toEqual({ status: 'queued', id: 1, writeId, error })
})

test('an upsert makes an item again that the server has lost', async () => {
  const { posts, server } = setUp([a])
  await posts.findAll()
  server.rows.clear()
  await posts.upsertOne({ id: 1, text: 'back' })
  expect([await posts.sync(), server.items()]).toEqual([{ pending: 0 }, [{ id: 1, text: 'back' }]])
})

test('upserts that have to look first look in one request', async () => {
  const { posts, server } = setUp([a], { forms: MANY })
  await posts.upsertMany([a, b, c])
  expect(server.takeCalls()).toEqual([
    ['findMany', [1, 2, 3]],
    ['updateMany', [a]],
    ['insertMany', [b, c]],
  ])
})

test('an item that is deleted, made again and replaced offline is made again on the server', async () => {
  const { posts, server } = setUp([a], { paused: true })
  await posts.findAll()
  await Promise.all([posts.deleteOne(1), posts.upsertOne({ id: 1, text: 'b' }), posts.updateOne({ id: 1, text: 'c' })])
  posts.resume()
  expect([await posts.sync(), server.items()]).toEqual([{ pending: 0 }, [{ id: 1, text: 'c' }]])
})

test('a rejected write is rolled back in the list, and listed with its item', async () => {
  const { posts, server } = setUp([a, b])
  await posts.findAll()
  server.check = () => {
    throw new WriteRejected('no')
  }
  const results = [await posts.updateOne(1, shout), await posts.deleteOne(2), await posts.insertOne({ text: 'c' })]
  expect([statusesOf(results), await posts.findAll()]).toEqual([
    ['rejected', 'rejected', 'rejected'],
    [a, b],
  ])
  const { id } = results[2]
  expect((await posts.rejectedWrites()).map(({ key, value }) => [key, value])).toEqual([
    [1, { id: 1, text: 'a!' }],
    [2, undefined],
    [id, { id, text: 'c' }],
  ])
  expect(posts.status.get()).toEqual({ fetching: 0, pending: 0, rejected: 3, paused: false })
})

test('pending writes can be listed, discarded, and synced by id', async () => {
  const { posts, server } = setUp([a, b])
  await posts.findAll()
  server.isUp = false
  const [inserted] = [await posts.insertOne({ text: 'c' }), await posts.updateMany([1, 2], shout)]
  expect((await posts.pendingWrites()).map(({ key, value }) => [key, value.text])).toEqual([
    [inserted.id, 'c'],
    [1, 'a!'],
    [2, 'b!'],
  ])
  expect(await posts.discard(inserted.writeId)).toBe(true)
  server.isUp = true
  expect(await posts.sync(2)).toEqual({ pending: 0 })
  expect([textsOf(server.items()), textsOf(await posts.findAll())]).toEqual([
    ['a', 'b!'],
    ['a!', 'b!'],
  ])
})

test('RetryAfter holds a write until its time', async () => {
  const { posts, server, clock } = setUp([a])
  server.check = vi.fn().mockImplementationOnce(() => {
    throw new RetryAfter(5000)
  })
  await posts.deleteOne(1)
  expect(await posts.sync()).toEqual({ pending: 1 })
  await clock.advance(5000)
  await eventually(server.items, [])
})

describe('conflicts', () => {
  function conflictOnce(server, theirs) {
    server.check = vi.fn().mockImplementationOnce(() => {
      throw new WriteConflict(theirs)
    })
  }

  test('edits of different fields are merged', async () => {
    const { posts, server } = setUp([a])
    await posts.findAll()
    conflictOnce(server, { ...a, done: true })
    expect((await posts.updateOne(1, shout)).status).toBe('synced')
    expect([server.items(), await posts.findAll()]).toEqual(Array(2).fill([{ id: 1, text: 'a!', done: true }]))
  })

  test.each([
    ['changed the same field', { id: 1, text: 'theirs' }, [{ id: 1, text: 'theirs' }]],
    ['deleted the item', undefined, []],
  ])('an edit is rejected if another has %s', async (_, theirs, list) => {
    const { posts, server } = setUp([a])
    await posts.findAll()
    conflictOnce(server, theirs)
    expect([(await posts.updateOne(1, shout)).status, await posts.findAll()]).toEqual(['rejected', list])
  })

  test('resolveConflict gets items, and can bring back one that the server has lost', async () => {
    const resolveConflict = vi.fn(({ local }) => local)
    const { posts, server } = setUp([a], { resolveConflict })
    await posts.findAll()
    server.rows.clear()
    conflictOnce(server, undefined)
    await posts.updateOne(1, shout)
    expect(resolveConflict.mock.calls).toEqual([[{ key: 1, base: a, local: { id: 1, text: 'a!' }, remote: undefined }]])
    expect(server.items()).toEqual([{ id: 1, text: 'a!' }])
  })

  test('an edit of an older version is merged with the current one', async () => {
    const { posts, server } = setUp([{ ...a, done: true }])
    await posts.findAll()
    await posts.updateOne({ id: 1, text: 'form' }, { base: a })
    expect(server.items()).toEqual([{ id: 1, text: 'form', done: true }])
  })

  test('an edit based on an unsent insert is no conflict', async () => {
    const resolveConflict = vi.fn()
    const { posts } = setUp([], { paused: true, resolveConflict })
    const [, { id }] = await posts.insertMany([{ text: 'a' }, { text: 'b' }])
    await posts.updateOne({ id, text: 'form' }, { base: await posts.findOne(id) })
    expect([textsOf(await posts.findAll()), resolveConflict.mock.calls]).toEqual([['a', 'form'], []])
  })
})

test('a recipe on an item that does not exist rejects, and the other items of the call are changed', async () => {
  const { posts, server } = setUp([a])
  expectStoreError(await reasonOf(posts.updateMany([9, 1], shout)), 'NO_DATA', 'no item with the id 9')
  await eventually(server.items, [{ id: 1, text: 'a!' }])
})
