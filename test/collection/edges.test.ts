import { WriteRejected } from 'storechart'
import { expect, test } from 'vitest'
import { listen, opened } from '../kit/listen.js'
import { expectStoreError, gate, reasonOf, settle } from '../kit/promises.js'
import { BASIC, eventually, local, remoteOnly, setUp } from './open.js'

const [ann, bob] = [
  { id: 1, name: 'Ann' },
  { id: 2, name: 'Bob' },
]
const [red, blue] = [{ id: 'red' }, { id: 'blue' }]
const post = { id: 1, authorId: 1, tagIds: ['blue', 'gone', 'red'] }

function blog(options = {}) {
  const users = setUp([ann, bob], options)
  const tags = setUp([red, blue], { forms: [...BASIC, 'findMany'] })
  const edges = {
    author: { field: 'authorId', collection: users.posts },
    tags: { field: 'tagIds', collection: () => tags.posts },
  }
  return { users, tags, ...setUp([post], { edges, ...options }) }
}

const latest = (reader) => () => reader.responses.at(-1)?.value

test('an item is read alone as a node, and with its edges resolved as a composite', async () => {
  const { posts, users, tags } = blog()
  expect([await posts.findOne(1), users.server.takeCalls()]).toEqual([post, []])
  expect(await posts.findComposite(1)).toEqual({ node: post, edges: { author: ann, tags: [blue, red] } })
  expect(tags.server.takeCalls()).toEqual([['findMany', ['blue', 'gone', 'red']]])
  expect(await posts.findComposite(9)).toBeUndefined()
})

test('an edge that is out of reach is left out, unless the read insists on the server', async () => {
  const { posts, users } = blog()
  users.server.isUp = false
  const whole = { node: post, edges: { author: undefined, tags: [blue, red] } }
  expect([await posts.findComposite(1), await posts.findComposite(1, local)]).toEqual([whole, whole])
  await expect(posts.findComposite(1, remoteOnly)).rejects.toThrow('offline')
})

test('a composite comes whole, and follows its node and its edges', async () => {
  const { posts, users, tags } = blog({ paused: true })
  const reader = listen(posts.observeComposite(1))
  const value = { node: post, edges: { author: ann, tags: [blue, red] } }
  expect(await reader.take(2)).toEqual([
    { type: 'loading', origin: 'fetcher' },
    { type: 'data', origin: 'fetcher', value },
  ])

  await users.posts.updateOne({ id: 1, name: 'Anne' })
  const edges = { author: { id: 1, name: 'Anne' }, tags: [blue, red] }
  expect(await reader.take(1)).toEqual([{ type: 'data', origin: 'write', pending: true, value: { node: post, edges } }])

  await tags.posts.deleteOne('blue')
  await posts.updateOne({ ...post, authorId: 2 })
  await eventually(latest(reader), { node: { ...post, authorId: 2 }, edges: { author: bob, tags: [red] } })
  await reader.take()
  await users.posts.updateOne(ann)
  await reader.hears()
  await posts.deleteOne(1)
  await reader.hears('absent pending')
})

test('a composite whose edge fails gives the error, and then what it has', async () => {
  const { posts, users } = blog()
  users.server.isUp = false
  const reader = listen(posts.observeComposite(1))
  expect((await reader.take(3)).map(({ type }: any) => type)).toEqual(['loading', 'error', 'data'])
  users.server.isUp = true
  await users.posts.findOne(1)
  await eventually(() => latest(reader)().edges.author, ann)
})

test('a composite whose edge leads to a closed collection gives that error, and then what it has', async () => {
  const { posts, users } = blog()
  await users.posts.close()
  const reader = listen(posts.observeComposite(1))
  const [, failure, data]: any[] = await reader.take(3)
  expectStoreError(failure.error, 'CLOSED')
  expect(data.value.edges).toEqual({ author: undefined, tags: [blue, red] })
})

test('leaving a composite aborts the requests for its edges', async () => {
  const { posts, users } = blog()
  const hold = users.server.hold('findOne')
  const reader = await opened(posts.observeComposite(1), 'L')
  await hold.reached
  reader.stop()
  await settle()
  expect(users.server.contexts[0].signal.aborted).toBe(true)
})

test('an edge may lead to its own collection, and be empty', async () => {
  const rows = [
    { id: 1, parentId: null },
    { id: 2, parentId: 1 },
  ]
  const { posts } = setUp(rows, { edges: { parent: { field: 'parentId', collection: 'self' } } })
  expect([(await posts.findComposite(2)).edges, (await posts.findComposite(1)).edges]).toEqual([
    { parent: rows[0] },
    { parent: undefined },
  ])
})

test('an item that names another collection’s new item is sent after it, with the server’s id', async () => {
  const { posts, users, server } = blog()
  users.server.isUp = false
  const author = await users.posts.insertOne({ name: 'Cy' })
  const { id, status, error } = await posts.insertOne({ authorId: author.id })
  expect([status, server.takeCalls()]).toEqual(['queued', []])
  expectStoreError(error, 'UNSYNCED', '"authorId"')
  expect((await posts.findComposite(id)).edges.author).toEqual({ id: author.id, name: 'Cy' })
  users.server.isUp = true
  await users.posts.sync()
  await eventually(() => posts.findComposite(id), {
    node: { id: 100, authorId: 100 },
    edges: { author: { id: 100, name: 'Cy' } },
  })
  expect(server.takeCalls()).toEqual([['insertOne', { authorId: 100 }]])
})

test('an item that names a refused one is rejected, and never sent', async () => {
  const { posts, users, server } = blog()
  users.server.check = () => {
    throw new WriteRejected('no')
  }
  const { status, error } = await posts.insertOne({ authorId: (await users.posts.insertOne({})).id })
  expect([status, error.message, server.takeCalls()]).toEqual(['rejected', expect.stringContaining('"authorId"'), []])
})

test('an edge that leads to no collection is an error that names its field', async () => {
  const { posts } = setUp([post], { edges: { author: { field: 'authorId', collection: () => ({}) } } })
  expectStoreError(await reasonOf(posts.findComposite(1)), 'INVALID_OPTION', '"authorId"')
})

async function nameEachOther(first, second) {
  const { id } = await first.insertOne({ text: 'a' })
  const other = await second.insertOne({ text: 'b', friend: id })
  await first.updateOne({ id, text: 'a', friend: other.id })
  first.resume()
  second.resume()
}

test('two new items can name each other, through an edit of the first', async () => {
  const { posts, server } = setUp([], { paused: true })
  await nameEachOther(posts, posts)
  await eventually(server.items, [
    { id: 100, text: 'a', friend: 101 },
    { id: 101, text: 'b', friend: 100 },
  ])
})

test.each([
  ['one collection', false],
  ['two collections', true],
])('in %s, inserts that each need the other’s id are rejected', async (_, areTwo) => {
  const edgeTo = (collection) => ({ friend: { field: 'friend', collection } })
  const first: any = setUp([], { paused: true, edges: edgeTo(() => second.posts) })
  const second = areTwo ? setUp([], { paused: true, edges: edgeTo(first.posts) }) : first
  first.server.check = () => {
    throw new WriteRejected('no')
  }
  await nameEachOther(first.posts, second.posts)
  const pendingAfterSync = async () => [await first.posts.sync(), await second.posts.sync()]
  await eventually(pendingAfterSync, [{ pending: 0 }, { pending: 0 }])
  const rejected = [...(await first.posts.rejectedWrites()), ...(await second.posts.rejectedWrites())]
  const messages = rejected.map(({ error }) => error.message)
  expect(messages).toContainEqual(expect.stringContaining("each needs the other's id"))
  expect([first.server.items(), second.server.items()]).toEqual([[], []])
})

test('writes that wait for a failing insert give up their turns, so that it can be tried again', async () => {
  const failure = gate()
  let calls = 0
  const insertOne = (...given) =>
    calls++ > 0 ? server.remote.insertOne(...given) : failure.passed.then(() => expect.fail('offline'))
  const { posts, server } = setUp([], { syncConcurrency: 2, remote: { insertOne } })
  const first = await posts.insertOne({ text: 'a' }, { wait: 'local' })
  const second = await posts.insertOne({ text: 'b', parent: first.id }, { wait: 'local' })
  await posts.insertOne({ text: 'c', parent: second.id }, { wait: 'local' })
  await settle()
  failure.open()
  await eventually(() => server.items().map(({ text }) => text), ['a', 'b', 'c'])
})
