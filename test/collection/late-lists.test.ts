import { describe, expect, test } from 'vitest'
import { a, b, local, remoteOnly, setUp, textsOf } from './open.js'

const CHANGES: [string, (posts) => Promise<unknown>, string[]][] = [
  ['edit', (posts) => posts.updateOne({ id: 1, text: 'mine' }), ['mine', 'b']],
  ['insert', (posts) => posts.insertOne({ text: 'mine' }), ['a', 'b', 'mine']],
  ['upsert', (posts) => posts.upsertOne({ id: 7, text: 'mine' }), ['a', 'b', 'mine']],
  ['delete', (posts) => posts.deleteOne(1), ['b']],
]

describe.each(CHANGES)('a late list does not undo an %s', (_, change, texts) => {
  test.each([
    ['that is confirmed', { isUp: true, isFirst: false, byOther: false }],
    ['that is pending', { isUp: false, isFirst: false, byOther: false }],
    ['made before any list was stored', { isUp: true, isFirst: true, byOther: false }],
    ['made by another collection on the storage', { isUp: true, isFirst: false, byOther: true }],
  ])('%s', async (_, { isUp, isFirst, byOther }) => {
    const { posts, server, open, restart } = setUp([a, b])
    if (!isFirst) await posts.findAll()
    const hold = server.hold('findAll')
    const list = posts.findAll(remoteOnly)
    await hold.reached
    server.isUp = isUp
    await change(byOther ? open() : posts)
    hold.release()
    expect(textsOf(await list)).toEqual(texts)
    expect(textsOf(await (await restart()).findAll(local))).toEqual(texts)
  })

  test('that was pending when it was asked for, and confirmed before it came', async () => {
    const { posts, server } = setUp([a, b], { paused: true })
    await change(posts)
    const hold = server.hold('findAll')
    const list = posts.findAll()
    await hold.reached
    posts.resume()
    await posts.sync()
    hold.release()
    expect(textsOf(await list)).toEqual(texts)
  })
})

test('a late list still brings its news of the other items', async () => {
  const { posts, server } = setUp([a, b])
  await posts.findAll()
  server.rows.set(2, { id: 2, text: 'theirs' })
  const hold = server.hold('findAll')
  const list = posts.findAll(remoteOnly)
  await hold.reached
  await posts.updateOne({ id: 1, text: 'mine' })
  hold.release()
  expect(textsOf(await list)).toEqual(['mine', 'theirs'])
})

test('a late item does not undo its delete', async () => {
  const { posts, server } = setUp([a])
  const hold = server.hold('findOne')
  const found = posts.findOne(1)
  await hold.reached
  await posts.deleteOne(1)
  hold.release()
  expect([await found, await posts.findOne(1, local)]).toEqual([undefined, undefined])
})

test('a list asked for after an insert places it, or drops it', async () => {
  const { posts, server } = setUp([a])
  await posts.insertMany([{ text: 'kept' }, { text: 'dropped' }])
  server.rows.delete(101)
  server.rows.delete(1)
  server.rows.set(1, a)
  expect(textsOf(await posts.findAll(remoteOnly))).toEqual(['kept', 'a'])
  expect(textsOf(await posts.findAll(remoteOnly))).toEqual(['kept', 'a'])
})

test('the notes of listed inserts go, but for the newest hundred', async () => {
  const { posts, storage } = setUp()
  const inserted = await posts.insertMany(
    Array.from({ length: 150 }, (_, n) => ({ n })),
    { wait: 'local' },
  )
  await posts.sync()
  await posts.findAll(remoteOnly)
  await posts.findAll(remoteOnly)
  const noted = (await storage.list('posts/added/')).map((path) => /provisional-[\w-]+/.exec(path)[0])
  expect(new Set(noted)).toEqual(new Set(inserted.slice(50).map(({ id }) => id)))
})

test('a list that brings a new item before the insert’s reply shows it once', async () => {
  const { posts, server } = setUp([a])
  server.losesReplies = true
  const { id } = await posts.insertOne({ text: 'mine' })
  await posts.updateOne({ id, text: 'edited' })
  expect(await posts.findAll()).toEqual([a, { id, text: 'edited' }])
  server.losesReplies = false
  await posts.sync()
  expect(await posts.findAll()).toEqual([a, { id: 100, text: 'edited' }])
})

test('a list does not bring back an item that was deleted while its insert’s reply was lost', async () => {
  const { posts, server, restart } = setUp([a])
  server.losesReplies = true
  await posts.deleteOne((await posts.insertOne({ text: 'mine' })).id)
  expect(await (await restart({ paused: true })).findAll()).toEqual([a])
})

test('a list shows once an item whose reply was lost before a restart', async () => {
  const { posts, server, restart } = setUp([a])
  server.losesReplies = true
  const { id } = await posts.insertOne({ text: 'mine' })
  expect(await (await restart({ paused: true })).findAll()).toEqual([a, { id, text: 'mine' }])
})

test('another’s item that only looks like an unsent one is shown beside it', async () => {
  const { posts } = setUp([a], { paused: true })
  await posts.insertOne({ text: 'a' })
  expect(textsOf(await posts.findAll())).toEqual(['a', 'a'])
})
