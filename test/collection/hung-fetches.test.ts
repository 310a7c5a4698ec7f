import { expect, test } from 'vitest'
import { liveFetcher } from '../kit/live-fetcher.js'
import { expectStoreError, gate, reasonOf, settle } from '../kit/promises.js'
import { a, b, BASIC, MANY, remoteOnly, setUp } from './open.js'

const reads = [
  ['findOne', BASIC, (posts, how?) => posts.findOne(1, how), a],
  ['findMany', MANY, (posts, how?) => posts.findMany([1, 2], how), [a, b]],
  ['findAll', BASIC, (posts, how?) => posts.findAll(how), [a, b]],
] as const

test.each(reads)('%s fails after fetchTimeout, and can be asked again', async (form, forms, read, expected) => {
  const { server, posts, clock } = setUp([a, b], { forms, fetchTimeout: 100 })
  const held = server.hold(form)
  const failure = reasonOf(read(posts))
  await held.reached
  await clock.advance(100)
  expectStoreError(await failure, 'TIMEOUT')
  expect([server.contexts[0].signal.aborted, await read(posts)]).toEqual([true, expected])
})

test.each(reads)('remoteOnly replaces a hung %s, whose late answer is dropped', async (form, forms, read, expected) => {
  const { server, posts, clock } = setUp([{ id: 1, text: 'old' }, b], { forms })
  const held = server.hold(form)
  const first = read(posts)
  await held.reached
  server.rows.set(1, a)
  await clock.advance(30_000)
  expect([await read(posts, remoteOnly), await first]).toEqual([expected, expected])
  held.release()
  await settle()
  expect([await read(posts), server.takeCalls().length]).toEqual([expected, 2])
})

test('the time that storing a list takes is not held against its request', async () => {
  const { server, posts, clock, storage } = setUp([a], { fetchTimeout: 100 })
  const [reached, released] = [gate(), gate()]
  const held = server.hold('findAll')
  const list = posts.findAll()
  await held.reached
  const set = storage.set.bind(storage)
  storage.set = async (...call) => (reached.open(), await released.passed, set(...call))
  held.release()
  await reached.passed
  await clock.advance(30_000)
  const again = posts.findAll(remoteOnly)
  await settle()
  released.open()
  expect([await list, await again, server.takeCalls()]).toEqual([[a], [a], [['findAll']]])
})

test('a quiet live form neither times out nor is replaced by a later observer', async () => {
  const { feeds, fetcher: observeAll } = liveFetcher()
  const { posts, clock } = setUp([a], { remote: { observeAll }, fetchTimeout: 100 })
  const types: string[] = []
  posts.observeAll().subscribe(({ type }) => types.push(type))
  await settle()
  await clock.advance(3_600_000)
  posts.observeAll().subscribe(() => {})
  await settle()
  expect([types, feeds.map(({ closed }) => closed)]).toEqual([['loading', 'data'], [false]])
})

test.each([1, 2])("a pager's refresh replaces the hung load of page %i", async (hung) => {
  const reached = gate()
  let hasHung = false
  const findPage = ({ page }) => {
    if (page !== hung || hasHung) return { items: [[a, b][page - 1]], total: 2 }
    hasHung = true
    reached.open()
    return new Promise(() => {})
  }
  const { posts, clock } = setUp([], { remote: { findPage } })
  const pager = posts.pager({ size: 1 })
  if (hung === 2) await pager.loadNext()
  const loading = pager.loadNext()
  await reached.passed
  await clock.advance(30_000)
  await pager.refresh()
  expect((await loading).items).toEqual([a, b].slice(0, hung))
})
