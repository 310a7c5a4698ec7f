import { memoryStorage } from 'storechart'
import { expect, test } from 'vitest'
import { listen } from '../kit/listen.js'
import { gate, settle } from '../kit/promises.js'
import { deafTo, faultyStorage } from '../kit/storages.js'
import { a, b, BASIC, eventually, json, local, MANY, openCollection, remoteOnly, setUp, textsOf } from './open.js'

const isNote = (notice) => /\/(ids|added)\//.test(notice)

/** A collection whose storage refuses to change the outbox while `disk.isFull`. */
function withFullOutbox({ storage, server }) {
  const disk = { isFull: false }
  const set = (key, ...rest) =>
    disk.isFull && key.includes('/outbox/') ? Promise.reject(new Error('full')) : storage.set(key, ...rest)
  const place = { storage: { ...faultyStorage(storage).storage, set }, remote: server.remote, paused: true }
  return { disk, ...openCollection(place) }
}

test('a replace keeps its place though the write before it was sent and cleared by another collection', async () => {
  const { posts, server, storage, open } = setUp([a])
  const other = open({ storage: deafTo(storage), paused: true })
  await other.updateOne({ id: 1, text: 'first' })
  await posts.sync()
  await posts.clearAll()
  const hold = server.hold('findOne')
  const second = other.updateOne({ id: 1, text: 'second' })
  await settle()
  await other.updateOne({ id: 1, text: 'third' })
  hold.release()
  await second
  await posts.sync()
  expect(server.items()).toEqual([{ id: 1, text: 'third' }])
})

test('a batch whose attempt could not be counted goes again exactly, from another collection', async () => {
  const place = setUp([], { forms: MANY, paused: true })
  const { server } = place
  const { posts, errors, disk } = withFullOutbox(place)
  await posts.insertMany([{ text: 'a' }, { text: 'b' }])
  disk.isFull = server.losesReplies = true
  posts.resume()
  await posts.sync()
  await posts.close()
  expect(new Set(errors.splice(0).map(({ code }) => code))).toEqual(new Set(['STORAGE_WRITE']))
  server.losesReplies = false
  place.posts.resume()
  expect([await place.posts.sync(), textsOf(server.items())]).toEqual([{ pending: 0 }, ['a', 'b']])
})

test('an insert that went by itself, and whose attempt could not be counted, does not join a batch', async () => {
  const place = setUp([], { forms: [...BASIC, ...MANY], paused: true })
  const { server } = place
  const { posts, errors, disk } = withFullOutbox(place)
  await posts.insertOne({ text: 'a' })
  disk.isFull = server.losesReplies = true
  posts.resume()
  await posts.sync()
  posts.pause()
  expect(new Set(errors.splice(0).map(({ code }) => code))).toEqual(new Set(['STORAGE_WRITE']))
  disk.isFull = server.losesReplies = false
  await posts.insertOne({ text: 'b' })
  posts.resume()
  expect([await posts.sync(), textsOf(server.items())]).toEqual([{ pending: 0 }, ['a', 'b']])
})

test('an insert whose attempt could not be counted is made once, though another collection sends it in a batch', async () => {
  const place = setUp([], { forms: [...BASIC, ...MANY], paused: true })
  const { server } = place
  const { posts, errors, disk } = withFullOutbox(place)
  await posts.insertOne({ text: 'a' })
  disk.isFull = server.losesReplies = true
  posts.resume()
  await posts.sync()
  await posts.close()
  expect(new Set(errors.splice(0).map(({ code }) => code))).toEqual(new Set(['STORAGE_WRITE']))
  server.losesReplies = false
  await place.posts.insertOne({ text: 'b' })
  place.posts.resume()
  expect([await place.posts.sync(), textsOf(server.items()).sort()]).toEqual([{ pending: 0 }, ['a', 'b']])
})

test.each([
  ['a provisional id', { text: 'new' }],
  ['an id of its own', { id: 100, text: 'new' }],
])('a new item with %s stays listed when another collection sends it, though its notes are late', async (_, fields) => {
  const { posts, storage, open } = setUp([a])
  const other = open({ storage: deafTo(storage, isNote), paused: true })
  await other.findAll()
  await other.insertOne(fields)
  const reader: any = listen(other.observeAll(local))
  await posts.sync()
  await eventually(() => other.status.get().pending, 0)
  await settle()
  expect(await other.findAll(local)).toEqual([a, { id: 100, text: 'new' }])
  expect(new Set(reader.responses.map(({ value }) => textsOf(value).join()))).toEqual(new Set(['a,new']))
})

test('an item that another collection makes again in the same tick is listed, though a list covers the first', async () => {
  const { posts, storage, open } = setUp([], { forms: [...BASIC, 'upsertOne'] })
  const other = open({ storage: deafTo(storage) })
  await other.sync()
  await posts.insertOne(a)
  await posts.deleteOne(1)
  await posts.findAll()
  await other.upsertOne(a)
  expect(await other.findAll(local)).toEqual([a])
})

test('a synced edit gives the server’s id, which resolves, though the notice of that id is late', async () => {
  const { posts, storage, open } = setUp()
  const other = open({ storage: deafTo(storage, isNote) })
  await other.sync()
  const { id } = await posts.insertOne({ text: 'a' }, { wait: 'local' })
  await posts.sync()
  expect(await other.updateOne(id, (item) => void (item.text = 'b'))).toMatchObject({ status: 'synced', id: 100 })
  expect(await other.findOne(100, local)).toEqual({ id: 100, text: 'b' })
})

test('an item that is made again in the same tick of the clock is listed, also after a restart', async () => {
  const { posts, restart } = setUp()
  await posts.insertOne(a)
  await posts.deleteOne(1)
  await posts.findAll()
  const next = await restart()
  await next.upsertOne(a)
  expect([await next.findAll(local), await (await restart()).findAll(local)]).toEqual([[a], [a]])
})

test('the repeated reply to an insert does not bring back an item that a list has dropped since', async () => {
  const { posts, server } = setUp()
  server.losesReplies = true
  await posts.insertOne({ text: 'a' })
  await posts.findAll()
  server.losesReplies = false
  await posts.deleteOne(100)
  await posts.findAll(remoteOnly)
  await posts.sync()
  expect([server.items(), await posts.findAll(local)]).toEqual([[], []])
})

test.each(['findAll', 'observeAll'])(
  '%s shows an edit of a listed insert though the notice of its id is late',
  async (method) => {
    const { posts, server, storage, open } = setUp()
    server.losesReplies = true
    const { id } = await posts.insertOne({ text: 'a' })
    await posts.findAll()
    const other = open({ storage: deafTo(storage, isNote), paused: true })
    await other.findAll()
    const reader: any = method === 'observeAll' && listen(other.observeAll())
    server.losesReplies = false
    await posts.updateOne({ id, text: 'b' })
    await eventually(() => other.status.get().pending, 0)
    await settle()
    expect(reader ? reader.responses.at(-1).value : await other.findAll(local)).toEqual([{ id: 100, text: 'b' }])
  },
)

test('a stream of many stops loading when another collection overtakes its fetch with the same items', async () => {
  const { posts, server, storage, open } = setUp([a], { maxAge: 1000 })
  await posts.findAll()
  const hold = server.hold('findOne')
  const reader = listen(open({ storage: deafTo(storage) }).observeMany([1], { refresh: true }))
  await reader.hears(`S ${json([a])}`, 'L')
  await hold.reached
  await posts.findAll(remoteOnly)
  hold.release()
  await reader.hears(`S ${json([a])}`)
})

test('a stream of many hears of a failed fetch and of a failed write that come together', async () => {
  const sent = gate()
  const remote = {
    findOne: () => Promise.reject(new Error('no read')),
    updateOne: () => sent.passed.then(() => Promise.reject(new Error('no write'))),
  }
  const { posts } = openCollection({ remote, storage: memoryStorage() })
  await posts.updateOne(a, { wait: 'local' })
  const reader = listen(posts.observeMany([a.id, b.id], remoteOnly))
  await reader.hears('L')
  sent.open()
  await reader.hears('E no read', 'E updater no write')
})

test('a provisional id still resolves after an upsert that was made under the server’s id before the reply', async () => {
  const { posts, server } = setUp([], { forms: [...BASIC, 'upsertOne'] })
  server.losesReplies = true
  const { id } = await posts.insertOne({ text: 'a' })
  await posts.upsertOne({ id: 100, text: 'b' })
  server.losesReplies = false
  await posts.sync(id)
  await posts.sync()
  expect(await posts.findOne(id, remoteOnly)).toEqual({ id: 100, text: 'b' })
})

test('a list that another collection fetched does not bring back a deleted insert whose id only that one knows', async () => {
  const { posts, server, storage, open } = setUp([], { paused: true })
  const other = open({ storage: deafTo(storage, isNote) })
  const { id } = await other.insertOne({ text: 'a' })
  await other.deleteOne(id)
  server.check = (form) => form === 'deleteOne' && expect.fail('offline')
  posts.resume()
  await posts.sync()
  await posts.findAll()
  expect([server.items().length, await other.findAll()]).toEqual([1, []])
})

test('an open list stops being pending when the write is sent, though the storage calls its removal a failure', async () => {
  const inner = memoryStorage()
  let lies = true
  async function remove(key, options) {
    await inner.delete(key, options)
    if (lies && key.includes('/outbox/')) throw ((lies = false), new Error('no answer'))
  }
  const { posts } = setUp([a], { storage: { ...faultyStorage(inner).storage, delete: remove } })
  const reader: any = listen(posts.observeAll())
  await posts.findAll()
  await posts.updateOne({ id: 1, text: 'b' })
  await posts.sync()
  await settle()
  expect([lies, reader.responses.at(-1).value, reader.responses.at(-1).pending]).toEqual([
    false,
    [{ id: 1, text: 'b' }],
    undefined,
  ])
})

test('a new item stays listed when another collection sends its insert, and this one the edit behind it', async () => {
  const { posts, server, storage, open } = setUp([a], { paused: true })
  const other = open({ storage: deafTo(storage, isNote) })
  await other.findAll()
  await other.insertOne({ id: 7, text: 'new' })
  await other.updateOne({ id: 7, text: 'edited' })
  server.check = (form) => form === 'updateOne' && expect.fail('offline')
  posts.resume()
  await posts.sync()
  posts.pause()
  server.check = () => {}
  other.resume()
  expect([await other.sync(), textsOf(await other.findAll(local))]).toEqual([{ pending: 0 }, ['a', 'edited']])
})

test('a list shows the pending edit of an insert whose reply comes while the list’s items are being read', async () => {
  const { posts, server, storage } = setUp([a], { memory: false })
  server.losesReplies = true
  server.adds = { text: 'as the server has it' }
  const { id } = await posts.insertOne({ text: 'new' })
  await posts.updateOne({ id, text: 'edited' })
  await posts.findAll()
  await storage.delete('posts/values/~1')
  const slow = server.hold('findOne')
  const list = posts.findAll()
  await slow.reached
  server.losesReplies = false
  server.check = (form) => form === 'updateOne' && expect.fail('offline')
  await posts.sync()
  slow.release()
  expect(await list).toEqual([a, { id: 100, text: 'edited' }])
})

test('an edit under the server’s id holds, though the collection that made it never hears of the first id', async () => {
  const { posts, storage, open } = setUp()
  const other = open({ storage: deafTo(storage) })
  await other.sync()
  await posts.insertOne({ text: 'a' })
  await other.updateOne({ id: 100, text: 'b' })
  await other.close()
  await eventually(() => posts.findAll(local), [{ id: 100, text: 'b' }])
})
