import { memoryStorage } from 'storechart'
import { createCollection } from 'storechart/collection'
import { expect, onTestFinished, test, vi } from 'vitest'
import { gate } from '../kit/promises.js'
import { openPager, openPosts, pagedServer, post } from './paged-posts.js'

test('a refresh after a confirmed write does not join one that began before it', async () => {
  let rows = [1, 2, 3, 4].map((id) => ({ id }))
  let gate, open
  const findPage = vi.fn(async ({ page, size }) => {
    const items = rows.slice((page - 1) * size, page * size)
    await gate
    return items
  })
  const deleteOne = (id) => void (rows = rows.filter((row) => row.id !== id))
  const posts = createCollection({ remote: { findPage, deleteOne } })
  onTestFinished(posts.close)
  const pager = posts.pager({ size: 2 })
  await pager.loadNext()

  gate = new Promise((resolve) => (open = resolve))
  const first = pager.refresh()
  await vi.waitFor(() => expect(findPage).toHaveBeenCalledTimes(2))
  await posts.deleteOne(1)
  const second = pager.refresh()
  open()
  await first
  expect((await second).items).toEqual([{ id: 2 }, { id: 3 }])
  expect((await pager.loadNext()).items).toEqual(rows)
})

/** A post that the server has accepted, and that a pager of the whole list has placed for good. */
async function withPlacedPost() {
  const server = pagedServer(3)
  const storage = memoryStorage()
  const posts = openPosts(server, { storage })
  const older = await openPager(posts, { sort: 'title' }, 1)
  await posts.insertOne({ title: 'mine' })
  const placing = await openPager(posts, {}, 2)
  await placing.refresh()
  expect(await placing.now()).toBe('t1 t2 t3 mine 2p')
  return { server, storage, posts, older }
}

test('a new item stays in a pager whose pages are older than it, though another pager has placed it', async () => {
  const { server, storage, posts, older } = await withPlacedPost()
  expect(await older.now()).toBe('mine t1 t2 > 1p')
  await posts.close()
  server.isOffline = true
  const reopened = await openPager(openPosts(server, { storage }), { sort: 'title' }, 1)
  expect(await reopened.now()).toBe('mine t1 t2 > 1p')
})

test('a placed item leaves the end of a pager whose first page is newer than it', async () => {
  const { posts, older } = await withPlacedPost()
  await older.refresh()
  const later = await openPager(posts, { sort: 'date' }, 1)
  expect([await older.now(), await later.now()]).toEqual(['t1 t2 > 1p', 't1 t2 > 1p'])
})

test('a refresh that loads the first page drops an item made here that was deleted elsewhere', async () => {
  const server = pagedServer(2)
  const posts = openPosts(server)
  await posts.insertOne({ title: 'mine' })
  server.rows.pop()
  const pager = await openPager(posts)
  await pager.refresh()
  expect(await pager.now()).toBe('t1 t2 1p')
})

test('a late whole list keeps an item made here that pages have placed meanwhile', async () => {
  const server = pagedServer(1)
  const [asked, answered] = [gate(), gate()]
  const findAll = () => (asked.open(), answered.passed.then(() => [post(1)]))
  const posts = openPosts({ remote: { ...server.remote, findAll } })
  const list = posts.findAll()
  await asked.passed
  await posts.insertOne({ title: 'mine' })
  await (await openPager(posts, {}, 1)).refresh()
  answered.open()
  expect(await list).toEqual([post(1), post(100, 'mine')])
})

test('a placed item that waits in a prepending pager stays when a newer page is loaded', async () => {
  const { posts, server } = await withPlacedPost()
  server.rows.splice(3, 0, post(4))
  const chat = await openPager(posts, { sort: 'title', strategy: 'prepend', inserts: 'end', size: 2 }, 1)
  const before = await chat.now()
  await chat.loadNext()
  expect([before, await chat.now()]).toEqual(['t1 t2 mine > 1p', 't3 t4 t1 t2 mine > 2p'])
})

test('an edit of a placed item does not bring it to the top of a pager that has not loaded its page', async () => {
  const { posts, older } = await withPlacedPost()
  await older.refresh()
  posts.pause()
  await posts.updateOne(post(100, 'edited'))
  expect(await older.now()).toBe('t1 t2 > 1p')
})

test.each(['server', 'local'])('the next numbered page after a delete with wait: %s skips no item', async (wait) => {
  const posts = openPosts(pagedServer(6))
  const pager = await openPager(posts, {}, 1)
  await posts.deleteOne(1, { wait })
  await pager.loadNext()
  expect((await pager.loadNext()).items.map(({ id }) => id)).toEqual([2, 3, 4, 5, 6])
})

test.each(['', false])('a cursor of %j ends the list', async (next) => {
  const posts = openPosts({ remote: { findPage: () => ({ items: [post(1)], next }) } })
  expect(await (await openPager(posts, { cursor: null }, 1)).now()).toBe('t1 1p')
})
