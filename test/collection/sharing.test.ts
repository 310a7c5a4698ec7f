import { fileStorage } from 'storechart/file'
import { expect, test } from 'vitest'
import { listen } from '../kit/listen.js'
import { gate, settle } from '../kit/promises.js'
import { faultyStorage, recordsOf } from '../kit/storages.js'
import { tempFolder } from '../storage/temp-folder.js'
import { a, b, BASIC, eventually, json, local, MANY, setUp, textsOf } from './open.js'

test.each([
  ['memory', () => ({}), () => ({})],
  ['files', (folder) => ({ storage: fileStorage(folder) }), (folder) => ({ storage: fileStorage(folder) })],
])('on %s, a second collection shows the first one’s insert, and sends it', async (_, first, second) => {
  const folder = tempFolder()
  const { posts, server, open } = setUp([a], { paused: true, ...first(folder) })
  const other = open({ paused: false, ...second(folder) })
  const readers = [listen(posts.observeAll()), listen(other.observeAll())]
  const shown = () => readers.map(({ responses }: any) => responses.at(-1)?.value)
  await eventually(shown, [[a], [a]])
  const { id } = await posts.insertOne({ text: 'new' })
  await eventually(shown, Array(2).fill([a, { id, text: 'new' }]))
  await other.sync()
  await eventually(shown, Array(2).fill([a, { id: 100, text: 'new' }]))
  expect([await posts.findOne(id), server.items().length]).toEqual([{ id: 100, text: 'new' }, 2])
})

test.each([[BASIC], [MANY]])('two collections that both sync deliver each insert once, with %j', async (forms) => {
  const { posts, server, open } = setUp([], { forms })
  const other = open()
  server.losesReplies = true
  await posts.insertMany([{ text: 'a' }, { text: 'b' }, { text: 'c' }])
  server.losesReplies = false
  await Promise.all([other.sync(), posts.sync()])
  expect(textsOf(server.items())).toEqual(['a', 'b', 'c'])
  await eventually(() => Promise.all([posts.findAll(local), other.findAll(local)]), [server.items(), server.items()])
})

test('recipes from two collections on one storage are atomic', async () => {
  const { posts, server, open } = setUp([{ id: 1, count: 0 }])
  await posts.findAll()
  await Promise.all(
    [posts, open()].flatMap((one) => [1, 2, 3].map(() => one.updateOne(1, (item) => void item.count++))),
  )
  await posts.sync()
  expect(server.items()).toEqual([{ id: 1, count: 6 }])
})

test('collections with different names share nothing', async () => {
  const { posts, open } = setUp([a], { paused: true })
  await posts.findAll()
  await posts.insertOne({ text: 'new' })
  const other = open({ name: 'posts/2' })
  expect([await other.findAll(local), await other.pendingWrites()]).toEqual([[], []])
})

test('migrate upgrades stored and pending items, and leaves lists and deletes as they are', async () => {
  const { posts, server, restart } = setUp([a, b], { paused: true })
  await posts.findAll()
  await posts.deleteOne(2)
  const { id } = await posts.insertOne({ text: 'new' })
  const next = await restart({ version: 1, migrate: ({ id, text }, from) => ({ id, title: `${text} ${from}` }) })
  expect(await next.findAll(local)).toEqual([
    { id: 1, title: 'a 0' },
    { id, title: 'new 0' },
  ])
  next.resume()
  await next.sync()
  expect(server.items()).toEqual([a, { id: 100, title: 'new 0' }])
})

test('without migrate an older list is fetched again, and a provisional id still resolves', async () => {
  const { posts, server, restart } = setUp([a])
  const { id } = await posts.insertOne({ text: 'new' }, { wait: 'local' })
  await posts.sync()
  await posts.findAll()
  server.rows.set(1, { id: 1, title: 'a' })
  const next = await restart({ version: 1 })
  expect([await next.findOne(id), await next.findAll()]).toEqual([{ id: 100, text: 'new' }, server.items()])
})

test('an older release replaces a newer one’s cached items only to edit them', async () => {
  const { posts, restart, storage } = setUp([a], { version: 2 })
  await posts.findAll()
  const before = await recordsOf(storage)
  const older = await restart({ version: 1 })
  expect(await older.findAll()).toEqual([a])
  // The count of lists belongs to no version.
  before['posts/round'].round++
  expect(await recordsOf(storage)).toEqual(before)
  expect((await older.updateOne(a.id, (post) => void (post.title = 'edited'))).response).toEqual({
    ...a,
    title: 'edited',
  })
})

test('a delete under the server’s id holds though the notice of that id comes after it', async () => {
  const { posts, storage, open } = setUp()
  const notices: (() => void)[] = []
  const watch = (prefix, listener) => storage.watch(prefix, (notice) => notices.push(() => listener(notice)))
  const other = open({ storage: { ...faultyStorage(storage).storage, watch } })
  await other.sync()
  await posts.insertOne({ text: 'a' })
  await other.deleteOne(100)
  for (const deliver of notices.splice(0)) deliver()
  await eventually(() => posts.findAll(local), [])
})

test('an open list shows another collection’s insert though its outbox is slow to read', async () => {
  const { posts, storage, open } = setUp([], { paused: true })
  const slow = gate()
  const get = async (key) => (key.includes('/outbox/provisional') && (await slow.passed), storage.get(key))
  const reader = listen(open({ storage: { ...faultyStorage(storage).storage, get } }).observeAll())
  await reader.take(2)
  const { id } = await posts.insertOne({ text: 'new' })
  await settle()
  slow.open()
  await reader.hears(`S ${json([{ text: 'new', id }])} pending`)
})
