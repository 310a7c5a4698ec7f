import { Observable } from 'rxjs'
import { expect, test } from 'vitest'
import { listen } from '../kit/listen.js'
import { gate, settle } from '../kit/promises.js'
import { deafTo } from '../kit/storages.js'
import { a, b, local, remoteOnly, setUp, textsOf } from './open.js'

/** An open list that has had the server's first push. `shown()` gives each list since, less repeats. */
async function following(options = {}, forms = {}) {
  let feed
  const place = setUp([a, b], { remote: { ...forms, observeAll: () => new Observable((next) => void (feed = next)) } })
  const posts = place.open(typeof options === 'function' ? options(place) : options)
  const reader: any = listen(posts.observeAll())
  await settle()
  const push = async (...items) => (feed.next(items), settle())
  await push(a, b)
  const lists = () => reader.responses.flatMap(({ type, value }) => (type === 'data' ? textsOf(value).join() : []))
  const shown = () => lists().filter((list, at, all) => list !== all[at - 1])
  place.server.takeCalls()
  return { ...place, other: place.posts, posts, push, shown }
}

const edit = (text) => ({ id: 1, text })

test('a push that was on its way during an edit and a delete undoes neither', async () => {
  const { posts, push, shown } = await following()
  await posts.updateOne(edit('mine'))
  await posts.deleteOne(2)
  await push(a, b, { id: 3, text: 'c' })
  expect(shown()).toEqual(['a,b', 'mine,b', 'mine', 'mine,c'])
})

test('the late echo of an edit does not undo the edit after it', async () => {
  const { posts, push, shown } = await following()
  await Promise.all([posts.updateOne(edit('one')), posts.updateOne(edit('two'))])
  await settle()
  const before = shown()
  await push(edit('one'), b)
  await push(edit('two'), b)
  expect([before.at(-1), shown()]).toEqual(['two,b', before])
})

test('somebody’s edit from just before a delete does not bring the item back', async () => {
  const { posts, push, shown } = await following()
  await posts.deleteOne(1)
  await push(edit('theirs'), b)
  await push(b)
  expect(shown()).toEqual(['a,b', 'b'])
})

test('with a server that echoes nothing, only the first change after an edit costs a request', async () => {
  const { posts, server, push, shown } = await following()
  await posts.updateOne(edit('mine'))
  server.takeCalls()
  for (const text of ['one', 'two']) await push(server.rows.set(1, edit(text)).get(1), b)
  expect([shown(), server.takeCalls()]).toEqual([['a,b', 'mine,b', 'one,b', 'two,b'], [['findOne', 1]]])
})

test('the late echo of an insert does not undo its delete, though a fetch has agreed with the push before', async () => {
  const { posts, push, shown } = await following()
  await posts.insertOne({ id: 3, text: 'c' })
  await posts.deleteOne(3)
  await posts.findOne(3)
  await push(a, b, { id: 3, text: 'c' })
  expect(shown()).toEqual(['a,b', 'a,b,c', 'a,b'])
})

test('an echo in good time, and what others do after it, cost no request', async () => {
  const { posts, server, push, shown } = await following()
  await posts.updateOne(edit('mine'))
  server.takeCalls()
  await push(edit('mine'), b)
  await push(a, b)
  expect([shown(), server.takeCalls()]).toEqual([['a,b', 'mine,b', 'a,b'], []])
})

test('an edit that somebody really has taken back is shown so, once the server confirms it', async () => {
  const { posts, server, push, shown } = await following()
  await posts.updateOne(edit('mine'))
  server.rows.set(1, a)
  await push(a, b)
  expect(shown()).toEqual(['a,b', 'mine,b', 'a,b'])
})

test('a push that repeats itself does not undo another collection’s edit, of which no notice has come', async () => {
  const { other, server, push } = await following(({ storage }) => ({ storage: deafTo(storage), memory: false }))
  await other.updateOne(edit('theirs'))
  server.isUp = false
  await push(a, b)
  expect(await other.findOne(1, local)).toEqual(edit('theirs'))
})

test('a push from before an insert does not drop it, though fetched lists have had it', async () => {
  const { posts, push, shown } = await following()
  await posts.insertOne({ text: 'new' })
  await posts.findAll(remoteOnly)
  await posts.findAll(remoteOnly)
  await push(a, b)
  expect(shown()).toEqual(['a,b', 'a,b,new'])
})

test('a push drops an insert that no push has had, once the server confirms that it is gone', async () => {
  const { posts, server, push, shown } = await following()
  await posts.insertOne({ text: 'new' })
  server.rows.delete(100)
  await push(a, b)
  expect(shown()).toEqual(['a,b', 'a,b,new', 'a,b'])
})

test('a push that comes while the one before is being checked is not lost', async () => {
  const { posts, server, push, shown } = await following()
  await posts.updateOne(edit('mine'))
  const check = server.hold('findOne')
  await push(server.rows.set(1, edit('one')).get(1), b)
  await check.reached
  await push(server.rows.set(1, edit('two')).get(1), b)
  check.release()
  await settle()
  expect(shown().at(-1)).toBe('two,b')
})

test('pushes that go on repeating themselves are checked ever more rarely for a write, and never for a fetch', async () => {
  const { posts, server, push, shown } = await following()
  server.rows.set(2, { ...b, text: 'b in full' })
  await posts.findOne(2, remoteOnly)
  await posts.updateOne(edit('mine'))
  server.takeCalls()
  for (let count = 0; count < 20; count++) await push(a, b)
  expect([shown().at(-1), server.takeCalls()]).toEqual(['mine,b in full', Array(5).fill(['findOne', 1])])
})

test('a pushed value that another collection stores while this one waits for the lock costs no request', async () => {
  const { server, storage, push, shown } = await following()
  const lock = await storage.lock('posts/edit/~1')
  await push(edit('pushed'), b)
  const record = await storage.get('posts/values/~1')
  await storage.set('posts/values/~1', { ...record, stamp: 'theirs', local: { item: edit('pushed') } }, { lock })
  await settle()
  await lock.release()
  await settle()
  expect([shown().at(-1), server.takeCalls()]).toEqual(['pushed,b', []])
})

test('a push drops an insert that an earlier push has had', async () => {
  const { posts, server, push, shown } = await following()
  await posts.insertOne({ text: 'new' })
  await push(...server.items())
  server.rows.delete(100)
  await push(a, b)
  expect(shown()).toEqual(['a,b', 'a,b,new', 'a,b'])
})

test('a push that met a pending write is checked also when another collection sends that write', async () => {
  const { posts, other, server, push } = await following({ paused: true })
  await posts.updateOne(edit('mine'))
  await push(edit('theirs'), b)
  await other.sync()
  await settle()
  expect(server.takeCalls()).toEqual([
    ['updateOne', edit('mine')],
    ['findOne', 1],
  ])
})

test('an edit that is taken back after a late push was checked is shown so, though no push ever had it', async () => {
  const { posts, server, push, shown } = await following()
  await posts.updateOne(edit('mine'))
  await push(a, b)
  server.rows.set(1, a)
  await push(a, b)
  expect(shown()).toEqual(['a,b', 'mine,b', 'a,b'])
})

test('a push that lags behind many inserts starts few checks, and the next push ends the rest', async () => {
  const answered = gate()
  const asked: number[] = []
  const { posts, server, push } = await following(
    {},
    { findOne: (id) => (asked.push(id), answered.passed.then(() => server.rows.get(id))) },
  )
  await posts.insertMany(Array.from({ length: 40 }, (_, n) => ({ text: `new ${n}` })))
  await push(a, b)
  await push(...server.items())
  answered.open()
  await settle()
  expect([asked.length, (await posts.findAll(local)).length]).toEqual([8, 42])
})

test('a check that another collection’s older list overtakes is made again', async () => {
  const { posts, server, open, push, shown } = await following()
  await posts.updateOne(edit('mine'))
  const [list, check] = [server.hold('findAll'), server.hold('findOne')]
  const listed = open({ maxAge: 1000 }).findAll(remoteOnly)
  await list.reached
  await push(server.rows.set(1, edit('theirs')).get(1), b)
  await check.reached
  list.release()
  await settle()
  check.release()
  await Promise.all([listed, settle()])
  expect(shown().at(-1)).toBe('theirs,b')
})
