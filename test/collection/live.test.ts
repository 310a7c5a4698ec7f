import { Observable } from 'rxjs'
import { FetcherResult } from 'storechart'
import { expect, test } from 'vitest'
import { listen, opened } from '../kit/listen.js'
import { settle } from '../kit/promises.js'
import { a, b, c, eventually, json, local, setUp } from './open.js'

const pushed = { id: 1, text: 'pushed' }

/** A collection whose remote has one live form. Each subscription lands in `feeds`, with the ids that it is for. */
function live(form, options = {}) {
  const feeds: any[] = []
  const observe = (ids) => new Observable((feed) => void feeds.push(Object.assign(feed, { ids })))
  return { feeds, ...setUp([a, b], { remote: { [form]: observe }, ...options }) }
}

test('observeOne follows the server’s live form, and stores what comes', async () => {
  const { posts, feeds, restart } = live('observeOne')
  const reader = await opened(posts.observeOne(1), 'L', `F ${json(a)}`)
  feeds[0].next(pushed)
  await reader.hears(`F ${json(pushed)}`)
  feeds[0].next(undefined)
  await reader.hears('absent')
  feeds[0].next(pushed)
  await reader.hears(`F ${json(pushed)}`)
  expect(await (await restart()).findOne(1, local)).toEqual(pushed)
})

test('observeMany follows its live form, in which an id left out is absent', async () => {
  const { posts, feeds } = live('observeMany')
  const reader = await opened(posts.observeMany([1, 2]), 'L', `F ${json([a, b])}`)
  expect(feeds.map(({ ids }) => ids)).toEqual([[1, 2]])
  feeds[0].next([pushed])
  await reader.hears(`F ${json([pushed])}`)
})

test('observeAll follows its live form, in the server’s order', async () => {
  const { posts, feeds } = live('observeAll')
  const reader = await opened(posts.observeAll(), 'L', `F ${json([a, b])}`)
  feeds[0].next([c, pushed])
  await reader.hears(`F ${json([c, pushed])}`)
  feeds[0].next([c, a])
  await reader.hears(`F ${json([c, a])}`)
  expect(await posts.findOne(2, local)).toBeUndefined()
})

test.each([
  ['observeOne', pushed, 2],
  ['observeMany', [pushed, b], 1],
  ['observeAll', [pushed, b], 1],
])('observeMany is live with only %s', async (form, push, subscriptions) => {
  const { posts, feeds } = live(form)
  const reader = await opened(posts.observeMany([1, 2]), 'L', `F ${json([a, b])}`)
  feeds[0].next(push)
  await reader.hears(`F ${json([pushed, b])}`)
  expect(feeds.length).toBe(subscriptions)
})

test('observeMany is live with no limit on a batch', async () => {
  const { posts, feeds } = live('observeMany', { maxBatchSize: Infinity })
  await opened(posts.observeMany([1, 2]), 'L', `F ${json([a, b])}`)
  expect(feeds.map(({ ids }) => ids)).toEqual([[1, 2]])
})

test('readers share one subscription, which ends with the last, and a local reader makes none', async () => {
  const { posts, feeds } = live('observeAll')
  const readers = [listen(posts.observeAll()), listen(posts.observeAll())]
  listen(posts.observeAll(local))
  await settle()
  for (const reader of readers) {
    expect(feeds.map(({ closed }) => closed)).toEqual([false])
    reader.stop()
    await settle()
  }
  expect(feeds.map(({ closed }) => closed)).toEqual([true])
})

test('an async generator is a live form, and its signal aborts on close', async () => {
  const signals: AbortSignal[] = []
  async function* observeAll({ signal }) {
    signals.push(signal)
    yield [c]
    await new Promise((resolve) => signal.addEventListener('abort', resolve))
  }
  const { posts } = setUp([c], { remote: { observeAll } })
  await opened(posts.observeAll(), 'L', `F ${json([c])}`)
  await posts.close()
  expect(signals.map(({ aborted }) => aborted)).toEqual([true])
})

test('a pushed list undoes no pending edit, insert or delete', async () => {
  const { posts, feeds } = live('observeAll', { paused: true })
  const reader = await opened(posts.observeAll(), 'L', `F ${json([a, b])}`)
  const [, , { id }] = await Promise.all([
    posts.updateOne({ id: 1, text: 'mine' }),
    posts.deleteOne(2),
    posts.insertOne({ text: 'new' }),
  ])
  await reader.take(1)
  feeds[0].next([pushed, b, c])
  await reader.hears(`F ${json([{ id: 1, text: 'mine' }, c, { text: 'new', id }])} pending`)
})

test('an item whose push was passed over is fetched once its edit is confirmed', async () => {
  const { posts, feeds, server } = live('observeOne')
  await opened(posts.observeOne(1), 'L', `F ${json(a)}`)
  const hold = server.hold('updateOne')
  await posts.updateOne({ id: 1, text: 'mine' }, { wait: 'local' })
  await hold.reached
  server.rows.set(1, pushed)
  feeds[0].next(pushed)
  await settle()
  hold.release()
  await eventually(() => posts.peekOne(1), pushed)
})

test('a first push does not undo an edit that was confirmed since the subscription began', async () => {
  const { posts, feeds } = live('observeAll')
  await opened(posts.observeAll(), 'L', `F ${json([a, b])}`)
  await posts.updateOne({ id: 1, text: 'mine' })
  feeds[0].next([a, b, c])
  await eventually(() => posts.findAll(local), [{ id: 1, text: 'mine' }, b, c])
})

test('a new item is followed from when the server has named it', async () => {
  const { posts, feeds } = live('observeOne', { paused: true })
  listen(posts.observeOne((await posts.insertOne({ text: 'new' })).id))
  await settle()
  expect(feeds).toEqual([])
  posts.resume()
  await eventually(() => feeds.map(({ ids }) => ids), [100])
})

test('a subscription that fails gives its error and reconnects, and a bad push is only an error', async () => {
  const { posts, feeds, clock } = live('observeAll')
  const reader = await opened(posts.observeAll(), 'L', `F ${json([a, b])}`)
  feeds[0].error(new Error('cut'))
  await reader.hears('E cut')
  await clock.advance(1000)
  await eventually(() => feeds.length, 2)
  feeds[1].next('nonsense')
  feeds[1].next(FetcherResult.error(new Error('hiccup')))
  feeds[1].next([a])
  await reader.hears('E INVALID_VALUE', 'E hiccup', `F ${json([a])}`)
})

test('a first push that differs from a confirmed edit is settled by asking the server', async () => {
  const { posts, feeds, server } = live('observeOne')
  await opened(posts.observeOne(1), 'L', `F ${json(a)}`)
  await posts.updateOne({ id: 1, text: 'mine' })
  server.rows.set(1, pushed)
  feeds[0].next(pushed)
  await eventually(() => posts.peekOne(1), pushed)
})

test('a first push counts though the fetch was answered later than the subscription began', async () => {
  const { posts, feeds, server, clock } = live('observeAll')
  const hold = server.hold('findAll')
  const reader = await opened(posts.observeAll(), 'L')
  await clock.advance(10)
  hold.release()
  await reader.hears(`F ${json([a, b])}`)
  feeds[0].next([pushed])
  await reader.hears(`F ${json([pushed])}`)
})

test.each([
  ['observeOne', a],
  ['observeMany', [a]],
  ['observeAll', [b, a]],
])('with no find form, findOne takes the first value of %s and unsubscribes', async (form, push) => {
  const { posts, feeds } = live(form, { forms: [] })
  const found = posts.findOne(1)
  await eventually(() => feeds.length, 1)
  feeds[0].next(push)
  expect([await found, feeds[0].closed]).toEqual([a, true])
})
