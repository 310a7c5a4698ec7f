import { WriteRejected } from 'storechart'
import { fileStorage } from 'storechart/file'
import { describe, expect, test } from 'vitest'
import { listen, opened } from '../kit/listen.js'
import { tempFolder } from '../storage/temp-folder.js'
import { a, b, c, json, local, MANY, remoteOnly, setUp } from './open.js'

const edited = { id: 1, text: 'edited' }

describe.each([
  ['observeOne', (posts, options?) => posts.observeOne(1, options), (item) => json(item)],
  ['observeMany', (posts, options?) => posts.observeMany([1, 2], options), (item) => json([item, b])],
  ['observeAll', (posts, options?) => posts.observeAll(options), (item) => json([item, b])],
])('%s', (_, observe, shown) => {
  test('loads, and then shows an edit as pending and as confirmed', async () => {
    const { posts } = setUp([a, b], { paused: true })
    const reader = await opened(observe(posts), 'L', `F ${shown(a)}`)
    await posts.updateOne(edited)
    await reader.hears(`W ${shown(edited)} pending`)
    posts.resume()
    await reader.hears(`U ${shown(edited)}`)
  })

  test.each([
    ['memory', () => ({})],
    ['files', () => ({ storage: fileStorage(tempFolder()) })],
  ])('with refresh on %s shows the disk, then all that was fetched in one step', async (_, place) => {
    const { posts, server, restart } = setUp([a, { id: 2, text: 'old' }], { forms: MANY, ...place() })
    await posts.findAll()
    server.rows.set(1, edited).set(2, b)
    const before = shown(a).replace('"b"', '"old"')
    await opened(observe(await restart(), { refresh: true }), `S ${before}`, 'L', `F ${shown(edited)}`)
  })

  test('with remoteOnly shows nothing local', async () => {
    const { posts } = setUp([a, b])
    await posts.findAll()
    await opened(observe(posts, remoteOnly), 'L', `F ${shown(a)}`)
  })

  test('stays open through an error, and refetches on invalidateAll', async () => {
    const { posts, server } = setUp([a, b])
    server.isUp = false
    const reader = await opened(observe(posts), 'L', 'E offline')
    server.isUp = true
    await posts.invalidateAll()
    await reader.hears('L', `F ${shown(a)}`)
  })

  test('hears what another read brings', async () => {
    const { posts, server } = setUp([a, b])
    const reader = await opened(observe(posts), 'L', `F ${shown(a)}`)
    server.rows.set(1, edited)
    await posts.findOne(1, remoteOnly)
    await reader.hears(`F ${shown(edited)}`)
  })

  test('hears an edit by another collection on the storage', async () => {
    const { posts, open } = setUp([a, b], { paused: true })
    const reader = await opened(observe(posts), 'L', `F ${shown(a)}`)
    await open().updateOne(edited)
    await reader.hears(`S ${shown(edited)} pending`)
  })

  test('shows why an edit was rolled back', async () => {
    const { posts, server } = setUp([a, b], { paused: true })
    const reader = await opened(observe(posts), 'L', `F ${shown(a)}`)
    await posts.updateOne(edited)
    await reader.hears(`W ${shown(edited)} pending`)
    server.check = () => {
      throw new WriteRejected('no')
    }
    posts.resume()
    await reader.hears('E updater no', `U ${shown(a)}`)
  })

  test('ends on close and on its signal', async () => {
    const { posts } = setUp([a, b])
    const controller = new AbortController()
    const readers = [listen(observe(posts, { signal: controller.signal })), listen(observe(posts))]
    await readers[0]!.take(2)
    controller.abort()
    expect(readers.map(({ ended }) => ended)).toEqual([true, false])
    await posts.close()
    expect(readers[1]!.ended).toBe(true)
  })
})

test('an edit shows in every stream that holds the item, and in no other', async () => {
  const { posts } = setUp([a, b], { paused: true })
  await posts.findAll()
  const all = await opened(posts.observeAll(), `C ${json([a, b])}`, `S ${json([a, b])}`)
  const some = await opened(posts.observeMany([2, 1]), `C ${json([b, a])}`)
  const other = await opened(posts.observeOne(2), `C ${json(b)}`, `S ${json(b)}`)
  await posts.updateOne(edited)
  await all.hears(`W ${json([edited, b])} pending`)
  await some.hears(`W ${json([b, edited])} pending`)
  await other.hears()
})

test('a deleted item is absent, and leaves the lists', async () => {
  const { posts } = setUp([a, b], { paused: true })
  const readers = [posts.observeOne(1), posts.observeMany([1, 2]), posts.observeAll()].map((stream) => listen(stream))
  for (const reader of readers) await reader.take(2)
  await posts.deleteOne(1)
  await readers[0]!.hears('absent pending')
  for (const reader of readers.slice(1)) await reader.hears(`W ${json([b])} pending`)
})

test('a new item is shown under its provisional id, and then under the server’s', async () => {
  const { posts } = setUp([a], { paused: true })
  const all = await opened(posts.observeAll(), 'L', `F ${json([a])}`)
  const { id } = await posts.insertOne({ text: 'new' })
  await all.hears(`W ${json([a, { text: 'new', id }])} pending`)
  const one = listen(posts.observeOne(id))
  await one.take(1)
  posts.resume()
  await all.hears(`U ${json([a, { text: 'new', id: 100 }])}`)
  await one.hears(`U ${json({ text: 'new', id: 100 })}`)
})

test('a refetched list shows its changes, arrivals and departures in one step', async () => {
  const { posts, server } = setUp([a, b])
  const reader = await opened(posts.observeAll(), 'L', `F ${json([a, b])}`)
  server.rows.set(1, edited).set(3, c).delete(2)
  await posts.findAll(remoteOnly)
  await reader.hears(`F ${json([edited, c])}`)
})

test('an item that has not changed keeps its object from one list to the next', async () => {
  const { posts } = setUp([a, b], { paused: true })
  const reader = listen(posts.observeAll())
  const [, before]: any[] = await reader.take(2)
  await posts.updateOne(edited)
  const [after]: any[] = await reader.take(1)
  expect(after.value[1]).toBe(before.value[1])
})

test('what the server lacks is absent, and an empty list is data', async () => {
  const { posts } = setUp()
  await opened(posts.observeOne(1), 'L', 'absent')
  await opened(posts.observeMany([8, 9]), 'L', 'F []')
  await opened(posts.observeMany([]), 'C []')
  await opened(posts.observeAll(), 'L', 'F []')
})

test('localOnly streams call no server, and hear what comes later', async () => {
  const { posts, server } = setUp([a])
  const one = await opened(posts.observeOne(1, local), 'N')
  const many = await opened(posts.observeMany([1], local), 'C []')
  const all = await opened(posts.observeAll(local), 'S []')
  expect(server.takeCalls()).toEqual([])
  await posts.findAll()
  await one.hears(`F ${json(a)}`)
  await many.hears(`F ${json([a])}`)
  await all.hears(`F ${json([a])}`)
})

test('offline, with no list ever fetched, observeAll shows the items made here', async () => {
  const { posts, server } = setUp([a], { paused: true })
  server.isUp = false
  const reader = await opened(posts.observeAll(), 'L', 'E offline')
  const { id } = await posts.insertOne({ text: 'new' })
  await reader.hears(`W ${json([{ text: 'new', id }])} pending`)
})

test('observeMany shows the items that it has beside the error for the others', async () => {
  const { posts, server } = setUp([a, b])
  await posts.findOne(1)
  server.isUp = false
  await opened(posts.observeMany([1, 2]), 'L', `S ${json([a])}`, 'E offline')
})

test('after clearAll a list is absent, and nothing is fetched', async () => {
  const { posts, server } = setUp([a])
  const reader = await opened(posts.observeAll(), 'L', `F ${json([a])}`)
  await posts.clearAll()
  await reader.hears('absent')
  expect(server.takeCalls()).toEqual([['findAll']])
})
