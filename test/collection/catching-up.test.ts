import { memoryStorage } from 'storechart'
import { expect, test } from 'vitest'
import { listen } from '../kit/listen.js'
import { expectStoreError, gate, reasonOf, settle } from '../kit/promises.js'
import { faultyStorage } from '../kit/storages.js'
import { a, b, eventually, local, remoteOnly, setUp } from './open.js'

test('a list keeps another collection’s new item though the notice of its id is late', async () => {
  const { posts, storage, open } = setUp([a])
  const watch = (prefix, listener) =>
    storage.watch(prefix, (notice) => notice.key?.includes('/ids/') || listener(notice))
  const other = open({ storage: { ...faultyStorage(storage).storage, watch } })
  await other.findAll()
  await posts.insertOne({ text: 'new' })
  await settle()
  await other.findAll(remoteOnly)
  await settle()
  expect(await posts.findAll(local)).toEqual([a, { id: 100, text: 'new' }])
})

test('a delete under the server’s id holds though the insert’s reply is stored after it', async () => {
  const { posts, server } = setUp()
  const reply = server.hold('insertOne')
  const inserted = posts.insertOne({ text: 'a' })
  await reply.reached
  posts.pause()
  await posts.deleteOne(100)
  const lookup = server.hold('findOne')
  reply.release()
  await lookup.reached
  posts.resume()
  await eventually(() => posts.status.get().pending, 1)
  lookup.release()
  await inserted
  await eventually(async () => [await posts.findAll(local), server.items()], [[], []])
})

test('an open list gets back, with the next fetch, an item that the disk once failed to give', async () => {
  const inner = memoryStorage()
  let fails = false
  const get = (key) => (fails && key.endsWith('/values/~1') ? Promise.reject(new Error('busy')) : inner.get(key))
  const { posts, restart } = setUp([a, b], { storage: { ...faultyStorage(inner).storage, get } })
  await posts.findAll()
  const next = await restart()
  fails = true
  const reader: any = listen(next.observeAll(local))
  await eventually(() => reader.responses.findLast(({ type }) => type === 'data')?.value, [b])
  fails = false
  await next.findOne(1, local)
  await next.findAll(remoteOnly)
  await eventually(() => reader.responses.at(-1).value, [a, b])
})

test('a read that may not use the server gives the storage’s error, and does not call the item absent', async () => {
  const { storage, faults } = faultyStorage()
  const { posts } = setUp([a], { storage, memory: false })
  await posts.findAll()
  faults.get = new Error('busy')
  expectStoreError(await reasonOf(posts.findOne(1, local)), 'STORAGE_READ')
  expectStoreError(await reasonOf(posts.findAll(local)), 'STORAGE_READ')
  delete faults.get
  expect(await posts.findAll(local)).toEqual([a])
})

/** A stored list whose first item is nowhere here, and whose fetch of that item never ends. */
async function withMissingItem() {
  const asked = gate()
  const findOne = () => (asked.open(), new Promise(() => {}))
  const { posts, storage, restart } = setUp([a, b], { remote: { findOne } })
  await posts.findAll()
  await posts.close()
  await storage.delete('posts/values/~1')
  return { posts: await restart(), asked: asked.passed }
}

test('findAll rejects if the collection is cleared while it fetches a missing item', async () => {
  const { posts, asked } = await withMissingItem()
  const reason = reasonOf(posts.findAll())
  await asked
  await posts.clearAll()
  expectStoreError(await reason, 'CLEARED')
})

test('an open list gets no error if the collection is cleared while it fetches a missing item', async () => {
  const { posts, asked } = await withMissingItem()
  const reader: any = listen(posts.observeAll())
  await asked
  await posts.clearAll()
  await settle()
  expect(reader.responses.map(({ type }) => type)).toEqual(['absent'])
})
