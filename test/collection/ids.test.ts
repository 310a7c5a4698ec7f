import { WriteRejected } from 'storechart'
import { expect, test, vi } from 'vitest'
import { listen } from '../kit/listen.js'
import { settle } from '../kit/promises.js'
import { crashImage, faultyStorage } from '../kit/storages.js'
import { a, eventually, local, remoteOnly, setUp, textsOf } from './open.js'

const shout = (draft) => void (draft.text += '!')

test('a new item has a provisional id at once, which the server never sees and which keeps resolving', async () => {
  const { posts, server, restart } = setUp([], { paused: true })
  const { id, status } = await posts.insertOne({ text: 'a' })
  expect([status, id]).toEqual(['queued', expect.stringMatching(/^provisional-/)])
  expect(await posts.findOne(id)).toEqual({ id, text: 'a' })
  posts.resume()
  await posts.sync()
  const next = await restart({ paused: false })
  const item = { id: 100, text: 'a' }
  expect([await next.findOne(id), await next.findOne(100), await next.findOne(id, remoteOnly)]).toEqual([
    item,
    item,
    item,
  ])
  expect(await next.updateOne({ id, text: 'b' })).toMatchObject({ status: 'synced', id: 100 })
  await next.deleteOne(id)
  expect(server.takeCalls()).toEqual([
    ['insertOne', { text: 'a' }],
    ['findOne', 100],
    ['updateOne', { id: 100, text: 'b' }],
    ['deleteOne', 100],
  ])
})

test('generateId names new items, unless they bring an id of their own', async () => {
  const { posts, server } = setUp([], { generateId: ({ text }) => `id-${text}` })
  expect((await posts.insertOne({ text: 'a' }, { wait: 'local' })).id).toBe('id-a')
  await posts.insertOne({ id: 'own', text: 'b' })
  expect(server.items()).toEqual([
    { id: 'id-a', text: 'a' },
    { id: 'own', text: 'b' },
  ])
})

test('queued edits follow the insert as one update, with the fields that the server added', async () => {
  const { posts, server } = setUp([], { paused: true })
  server.adds = { by: 'server' }
  const { id } = await posts.insertOne({ text: 'a' })
  await posts.updateOne({ id, text: 'b' })
  await posts.updateOne(id, shout)
  posts.resume()
  await posts.sync()
  expect(server.takeCalls()).toEqual([
    ['insertOne', { text: 'a' }],
    ['updateOne', { id: 100, text: 'b!', by: 'server' }],
  ])
})

test('with coalesce off, each queued edit follows the insert', async () => {
  const { posts, server } = setUp([], { paused: true, coalesce: false })
  const { id } = await posts.insertOne({ text: 'a' })
  await Promise.all([posts.updateOne(id, shout), posts.updateOne(id, shout), posts.deleteOne(id)])
  posts.resume()
  await posts.sync()
  expect(server.takeCalls().map(([, payload]) => payload)).toEqual([
    { text: 'a' },
    { id: 100, text: 'a!' },
    { id: 100, text: 'a!!' },
    100,
  ])
})

test('items made offline keep their order through any edit', async () => {
  const { posts } = setUp([], { paused: true })
  const [x, y, z] = await posts.insertMany([{ text: 'x' }, { text: 'y' }, { text: 'z' }])
  await posts.updateOne({ id: z.id, text: 'Z' })
  await posts.upsertOne({ id: x.id, text: 'X' })
  await posts.updateOne(y.id, shout)
  expect(textsOf(await posts.findAll())).toEqual(['X', 'y!', 'Z'])
})

test.each([
  ['an edit', (posts, id) => posts.updateOne(id, shout), ['updateOne', { id: 100, text: 'a!' }]],
  ['a delete', (posts, id) => posts.deleteOne(id), ['deleteOne', 100]],
])('an insert whose reply was lost goes again under its write id before %s', async (_, follow, call) => {
  const { posts, server, restart } = setUp()
  server.losesReplies = true
  const { id, writeId } = await posts.insertOne({ text: 'a' })
  posts.pause()
  await follow(posts, id)
  server.losesReplies = false
  await (await restart()).sync()
  expect(server.takeCalls()).toEqual([['insertOne', { text: 'a' }], ['insertOne', { text: 'a' }], call])
  expect(server.contexts.map((context) => context.writeId === writeId)).toEqual([true, true, false])
})

test('a crash at any step of the acknowledgement leaves one item, which both ids find', async () => {
  const { storage } = faultyStorage()
  const inner = { ...storage }
  const { posts, server, open } = setUp([], { storage, paused: true })
  const { id } = await posts.insertOne({ text: 'a' })
  await posts.updateOne(id, shout)
  const images: unknown[] = []
  for (const method of ['set', 'delete']) {
    storage[method] = async (...args) => (images.push(await crashImage(inner)), inner[method](...args))
  }
  posts.resume()
  await posts.sync()
  expect(images.length).toBeGreaterThan(5)
  const item = { id: 100, text: 'a!' }
  for (const image of images) {
    const next = open({ storage: image, paused: false })
    await next.sync()
    expect([await next.findOne(id, local), await next.findOne(100, local), await next.findAll(local)]).toEqual([
      item,
      item,
      [item],
    ])
  }
  expect(server.items()).toEqual([item])
})

test('if the mapping cannot be saved the insert stays pending', async () => {
  const { storage } = faultyStorage()
  const { set } = storage as any
  const { posts, server } = setUp([], { storage })
  storage['set'] = (key, ...rest) => (key.includes('/ids/') ? Promise.reject(new Error('full')) : set(key, ...rest))
  const { id, status } = await posts.insertOne({ text: 'a' })
  expect([status, await posts.findAll(local)]).toEqual(['queued', [{ id, text: 'a' }]])
  storage['set'] = set
  await posts.sync()
  expect([await posts.findOne(id), server.items()]).toEqual([{ id: 100, text: 'a' }, [{ id: 100, text: 'a' }]])
})

test.each([
  ['a provisional id', {}],
  ['an id from generateId', { generateId: () => 100 }],
])('an edit behind a refused insert with %s is sent as the insert', async (_, options) => {
  const { posts, server } = setUp([], { paused: true, ...options })
  server.check = (_, { text }) => {
    if (text === '') throw new WriteRejected('empty')
  }
  const { id } = await posts.insertOne({ text: '' })
  await posts.updateOne({ id, text: 'a' })
  posts.resume()
  expect([await posts.sync(), server.items()]).toEqual([{ pending: 0 }, [{ id: 100, text: 'a' }]])
})

test('a delete behind a refused insert sends nothing', async () => {
  const { posts, server } = setUp([], { paused: true })
  server.check = () => {
    throw new WriteRejected('no')
  }
  await posts.deleteOne((await posts.insertOne({ text: 'a' })).id)
  posts.resume()
  expect([await posts.sync(), server.takeCalls()]).toEqual([{ pending: 0 }, [['insertOne', { text: 'a' }]]])
})

test('inserting a copy of an unsent item makes a second item', async () => {
  const { posts } = setUp([], { paused: true })
  await posts.insertOne(await posts.findOne((await posts.insertOne({ text: 'a' })).id))
  expect(textsOf(await posts.findAll())).toEqual(['a', 'a'])
})

test('when the server gives a deleted item’s id out again, only the new item has it', async () => {
  const { server, restart } = setUp()
  server.nameOf = () => 5
  const deleted: unknown[] = []
  let posts = await restart()
  for (const text of ['a', 'b', 'c', 'd']) {
    const { id } = await posts.insertOne({ text }, { wait: 'local' })
    await posts.sync()
    posts = await restart()
    expect([await posts.findOne(5), await posts.findAll(local)]).toEqual([{ id: 5, text }, [{ id: 5, text }]])
    expect(await posts.findMany(deleted)).toEqual([])
    await posts.deleteOne(id)
    deleted.push(id)
  }
})

test('an id that the server did not keep resolves until the server gives it to another insert', async () => {
  const { posts, server } = setUp()
  server.nameOf = vi.fn().mockReturnValueOnce(100).mockReturnValueOnce(101)
  expect((await posts.upsertOne({ id: 101, text: 'a' })).id).toBe(100)
  expect(await posts.findOne(101)).toEqual({ id: 100, text: 'a' })
  expect((await posts.insertOne({ text: 'b' })).id).toBe(101)
  expect([await posts.findMany([100, 101], local), await posts.findAll(local)]).toEqual([
    server.items(),
    server.items(),
  ])
})

test('an id that the server did not keep gives way to a listed item that has it', async () => {
  const { posts, server } = setUp()
  server.nameOf = () => 100
  await posts.insertOne({ id: 1, text: 'mine' })
  server.rows.set(1, a)
  expect([await posts.findAll(), await posts.findOne(1)]).toEqual([[{ id: 100, text: 'mine' }, a], a])
})

test('a stream opened on the server’s id before the insert’s reply hears later edits', async () => {
  const { posts, server } = setUp()
  const hold = server.hold('insertOne')
  const { id } = await posts.insertOne({ text: 'a' }, { wait: 'local' })
  await hold.reached
  const reader = listen(posts.observeOne(100))
  await settle()
  hold.release()
  await posts.sync()
  await posts.updateOne(id, shout)
  await eventually(() => reader.responses.at(-1), { type: 'data', origin: 'updater', value: { id: 100, text: 'a!' } })
})

test('provisional ids in other items’ fields are replaced at any depth, and the item they name goes first', async () => {
  const { posts, server } = setUp([], { paused: true, syncConcurrency: 1 })
  const { id } = await posts.insertOne({ text: 'parent' })
  await posts.insertOne({ parent: id, links: [{ to: id }] })
  posts.resume()
  await eventually(server.items, [
    { id: 100, text: 'parent' },
    { id: 101, parent: 100, links: [{ to: 100 }] },
  ])
})

test.each([
  ['an edit', (posts) => posts.updateOne({ id: 100, text: 'b' }), [{ id: 100, text: 'b' }]],
  ['a delete', (posts) => posts.deleteOne(100), []],
])('the repeated reply to an insert does not undo %s made under the server’s id', async (_, change, items) => {
  const { posts, server } = setUp()
  server.losesReplies = true
  await posts.insertOne({ text: 'a' })
  server.losesReplies = false
  await change(posts)
  await posts.sync()
  expect([await posts.findAll(local), server.items()]).toEqual([items, items])
})

test.each([
  ['an edit', 'updateOne', { id: 100, text: 'b' }, [{ id: 100, text: 'b' }]],
  ['a delete', 'deleteOne', 100, []],
])(
  '%s that was pending under the server’s id when the insert was answered holds for both ids',
  async (_, method, input, items) => {
    const { posts, server } = setUp()
    const hold = server.hold('insertOne')
    const { id } = await posts.insertOne({ text: 'a' }, { wait: 'local' })
    await hold.reached
    server.check = (form) => {
      if (form === method) throw new Error('busy')
    }
    await posts[method](input)
    hold.release()
    await posts.sync(id)
    server.check = () => {}
    await posts.sync()
    expect([await posts.findAll(local), await posts.findMany([id], local), server.items()]).toEqual([
      items,
      items,
      items,
    ])
  },
)

test('the late reply to an edit under the server’s id does not undo a delete under the provisional one', async () => {
  const { posts, server } = setUp()
  const [inserting, updating] = [server.hold('insertOne'), server.hold('updateOne')]
  const { id } = await posts.insertOne({ text: 'a' }, { wait: 'local' })
  await inserting.reached
  const updated = posts.updateOne({ id: 100, text: 'b' })
  await updating.reached
  const deleted = posts.deleteOne(id)
  inserting.release()
  await deleted
  updating.release()
  await updated
  expect([await posts.findMany([id, 100], local), server.items()]).toEqual([[], []])
})
