import { memoryStorage } from 'storechart'
import { expect, test } from 'vitest'
import { listen } from '../kit/listen.js'
import { expectStoreError, reasonOf, settle, thrownBy } from '../kit/promises.js'
import { runInNode } from '../kit/run-in-node.js'
import { faultyStorage, recordsOf } from '../kit/storages.js'
import { a, b, eventually, local, MANY, setUp, textsOf } from './open.js'

test('close keeps the writes that were called before it, and later calls reject', async () => {
  const { posts, server, restart } = setUp([], { paused: true })
  const inserted = posts.insertOne({ text: 'a' })
  await Promise.all([posts.close(), posts.close(), posts[Symbol.asyncDispose]()])
  expect((await inserted).status).toBe('queued')
  const calls = [
    posts.findOne(1),
    posts.findMany([]),
    posts.findAll(),
    posts.findComposite(1),
    posts.insertOne({}),
    posts.insertMany([]),
    posts.updateOne(a),
    posts.upsertOne(a),
    posts.deleteOne(1),
    posts.deleteAll(),
    posts.sync(),
    posts.pendingWrites(),
    posts.rejectedWrites(),
    posts.discard('x'),
    posts.invalidateAll(),
    posts.clearAll(),
  ]
  for (const reason of await Promise.all(calls.map(reasonOf))) expectStoreError(reason, 'CLOSED')
  expectStoreError(
    thrownBy(() => posts.observeAll().subscribe(() => {})),
    'CLOSED',
  )
  await (await restart({ paused: false })).sync()
  expect(textsOf(server.items())).toEqual(['a'])
})

test('close aborts requests, and their late replies store nothing', async () => {
  const { posts, server, storage } = setUp([a])
  const holds = [server.hold('findAll'), server.hold('insertOne')]
  const [list, inserted] = [reasonOf(posts.findAll()), posts.insertOne({ text: 'new' })]
  await Promise.all(holds.map(({ reached }) => reached))
  await posts.close()
  expectStoreError(await list, 'CLOSED')
  expect([(await inserted).status, server.contexts.map(({ signal }) => signal.aborted)]).toEqual([
    'queued',
    [true, true],
  ])
  const before = await recordsOf(storage)
  for (const { release } of holds) release()
  await settle()
  expect(await recordsOf(storage)).toEqual(before)
})

test('close frees the storage’s watchers', async () => {
  const inner = memoryStorage()
  let watchers = 0
  const watch = (prefix, listener) => {
    const stop = inner.watch(prefix, listener)
    watchers++
    return () => (watchers--, stop())
  }
  const { posts } = setUp([a], { storage: { ...faultyStorage(inner).storage, watch } })
  await listen(posts.observeAll()).take(2)
  expect(watchers).toBe(1)
  await posts.close()
  expect(watchers).toBe(0)
})

test('a process ends by itself with an offline write and an open stream', async () => {
  const entry = new URL('../../dist/src/collection/index.js', import.meta.url)
  const output = await runInNode(`
    import { createCollection } from ${JSON.stringify(entry)}
    const remote = { findAll: () => [], insertMany: () => Promise.reject(new Error('offline')) }
    const posts = createCollection({ remote })
    posts.observeAll().subscribe(() => {})
    console.log((await posts.insertMany([{}, {}])).map(({ status }) => status).join())`)
  expect(output).toBe('queued,queued')
})

test('an open list of many items keeps few actors', async () => {
  const { posts } = setUp(Array.from({ length: 400 }, (_, id) => ({ id })))
  const reader = listen(posts.observeAll())
  await eventually(() => (reader.responses.at(-1) as any)?.value?.length, 400)
  await eventually(() => posts.stats().actors <= 201, true)
})

test('clearAll keeps unsent writes, and the provisional ids', async () => {
  const { posts } = setUp([a, b])
  const sent = await posts.insertOne({ text: 'sent' }, { wait: 'local' })
  await posts.sync()
  await posts.findAll()
  posts.pause()
  await posts.insertOne({ text: 'unsent' })
  await posts.clearAll()
  expect(textsOf(await posts.findAll(local))).toEqual(['unsent'])
  expect(await posts.findOne(sent.id)).toEqual({ id: 100, text: 'sent' })
})

test('clearAll with discardWrites leaves no trace, even when a reply comes after it', async () => {
  const { posts, server, storage } = setUp([a], { forms: MANY })
  await posts.insertOne({ text: 'sent' })
  await posts.findAll()
  const hold = server.hold('insertMany')
  const inserted = posts.insertMany([{ text: 'x' }, { text: 'y' }])
  await hold.reached
  await posts.clearAll({ discardWrites: true })
  hold.release()
  await inserted
  await settle()
  expect([await storage.list(''), await posts.findAll(local)]).toEqual([['posts/removals', 'posts/round'], []])
})

test('an insert called just after clearAll keeps its ids', async () => {
  const { posts } = setUp()
  const [, { id }] = await Promise.all([
    posts.clearAll({ discardWrites: true }),
    posts.insertOne({ text: 'a' }, { wait: 'local' }),
  ])
  await posts.sync()
  expect([await posts.findOne(id), await posts.findAll(local)]).toEqual([
    { id: 100, text: 'a' },
    [{ id: 100, text: 'a' }],
  ])
})

test('on a full disk reads are served, and a write is refused and never sent', async () => {
  const { storage, faults } = faultyStorage()
  const { posts, server, errors } = setUp([a, b], { storage })
  faults.set = new Error('full')
  expect(await posts.findAll()).toEqual([a, b])
  expectStoreError(await reasonOf(posts.insertOne({ text: 'c' })), 'STORAGE_WRITE')
  expect([await posts.sync(), server.takeCalls()]).toEqual([{ pending: 0 }, [['findAll']]])
  expect(errors.splice(0).map(({ code }) => code)).toEqual(['STORAGE_WRITE', 'STORAGE_WRITE'])
})

test('with the storage down, reads are answered by the server', async () => {
  const { storage, faults } = faultyStorage()
  for (const method of ['get', 'set', 'list', 'lock']) faults[method] = new Error('down')
  const { posts, errors } = setUp([a, b], { storage })
  expect([await posts.findOne(2), await posts.findAll()]).toEqual([b, [a, b]])
  expect(new Set(errors.splice(0).map(({ code }) => code))).toEqual(new Set(['STORAGE_READ', 'STORAGE_WRITE']))
})
