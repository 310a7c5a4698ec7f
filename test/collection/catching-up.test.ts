import { memoryStorage } from 'storechart'
import { expect, test } from 'vitest'
import { listen } from '../kit/listen.js'
import { expectStoreError, gate, reasonOf, settle } from '../kit/promises.js'
import { faultyStorage } from '../kit/storages.js'
import { a, b, eventually, local, remoteOnly, setUp } from './open.js'

/** The same records, with notices that wait for `deliver()`. */
function withLateNotices(inner) {
  const notices: (() => void)[] = []
  const watch = (prefix, listener) => inner.watch(prefix, (notice) => notices.push(() => listener(notice)))
  return {
    storage: { ...faultyStorage(inner).storage, watch },
    deliver: () => notices.splice(0).forEach((tell) => tell()),
  }
}

test('an item that a late list overwrote is fetched again when the notice of another collection’s write comes', async () => {
  const { posts, server, storage, open } = setUp([a])
  const late = withLateNotices(storage)
  const hold = server.hold('findAll')
  const list = open({ storage: late.storage }).findAll()
  await hold.reached
  await posts.updateOne({ id: 1, text: 'mine' })
  hold.release()
  await list
  late.deliver()
  await eventually(() => posts.findAll(local), [{ id: 1, text: 'mine' }])
})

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
