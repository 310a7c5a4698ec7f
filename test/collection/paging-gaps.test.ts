import fc from 'fast-check'
import { memoryStorage } from 'storechart'
import { manualClock } from 'storechart/testing'
import { describe, expect, test } from 'vitest'
import { settle } from '../kit/promises.js'
import { inWords, openPager, openPosts, pagedServer, post } from './paged-posts.js'

/** The same server, with pages that are bare arrays. */
function withoutTotals(server) {
  const findPage = async (request, context) => (await server.remote.findPage(request, context)).items
  return { remote: { ...server.remote, findPage } }
}

describe.each([
  ['with totals', (server) => server],
  ['without totals', withoutTotals],
])('numbered pages %s', (_, kind) => {
  test('an item that slides back onto a loaded page is not skipped', async () => {
    const server = pagedServer(9)
    const pager = await openPager(openPosts(kind(server)), {}, 2)
    server.rows.shift()
    expect(inWords(await pager.loadNext())).toBe('t2 t3 t4 t5 t6 t7 > 3p')
  })

  test('a stored page is checked against a fetched one, though the list is as long as it was', async () => {
    const [server, storage] = [pagedServer(7), memoryStorage()]
    const before = openPosts(kind(server), { storage })
    await openPager(before, {}, 1)
    await before.close()
    server.rows = [...server.rows.slice(1), post(8)]
    const pager = await openPager(openPosts(kind(server), { storage }), {}, 1)
    expect(inWords(await pager.loadNext())).toBe('t2 t3 t4 t5 > 2p')
  })

  test('a stored page that is older than the one before it shows at once with no gap, also offline', async () => {
    const server = pagedServer(7)
    const posts = openPosts(kind(server))
    await (await openPager(posts, {}, 2)).close()
    server.rows.unshift(post(0))
    const pager = await openPager(posts, {}, 1)
    await pager.refresh()
    await pager.close()

    server.isOffline = true
    const offline = await openPager(posts, {}, 2)
    expect(await offline.now()).toBe('t0 t1 t2 t3 t4 > 2p')
    await offline.close()

    server.isOffline = false
    const release = server.hold()
    const online = await openPager(posts, {}, 2)
    expect(await online.now()).toBe('t0 t1 t2 t3 t4 > 2p refreshing')
    release()
    expect(await online.now()).toBe('t0 t1 t2 t3 > 2p')
  })

  test('a list that shifted and shifted back between the fetches of two pages leaves no gap', async () => {
    const server = pagedServer(7)
    const posts = openPosts(kind(server))
    await (await openPager(posts, {}, 2)).close()
    server.rows.unshift(post(0))
    const pager = await openPager(posts, {}, 1)
    await pager.refresh()
    server.rows.shift()
    await pager.loadNext()
    expect(await pager.now()).toBe('t1 t2 t3 t4 > 2p')
  })

  test('the later pages follow when another pager fetches the first', async () => {
    const server = pagedServer(9)
    const posts = openPosts(kind(server))
    const [long, short] = [await openPager(posts, {}, 3), await openPager(posts, {}, 1)]
    server.rows = [post(9), ...server.rows.slice(0, -1)]
    await short.refresh()
    expect(await long.now()).toBe('t9 t1 t2 t3 t4 t5 > 3p')
  })

  test('pages that were checked once are not asked for again', async () => {
    const server = pagedServer(9)
    const posts = openPosts(kind(server))
    await (await openPager(posts, {}, 1)).close()
    await (await openPager(posts, {}, 3)).close()
    server.asked()
    expect([await (await openPager(posts, {}, 3)).now(), server.asked()]).toEqual(['t1 t2 t3 t4 t5 t6 > 3p', []])
  })

  test('whatever changes between loads and restarts, no item between two shown ones is left out', async () => {
    const step = fc.record({ change: fc.constantFrom('add', 'remove', 'none'), at: fc.nat(30), call: fc.nat(5) })
    await fc.assert(
      fc.asyncProperty(fc.array(step, { maxLength: 12 }), async (steps) => {
        const [server, clock] = [pagedServer(14), manualClock()]
        const posts = openPosts(kind(server), { clock })
        const added = new Set()
        let pager = posts.pager({ size: 3 })
        for (const { change, at, call } of steps) {
          const index = at % server.rows.length
          if (change === 'add') server.rows.splice(index, 0, post(server.nextId++))
          if (change === 'add') added.add(server.rows[index].id)
          if (change === 'remove') server.rows.splice(index, 1)
          await clock.advance(60_000)
          if (call === 0) pager = (await pager.close(), posts.pager({ size: 3 }))
          await (call === 1 ? pager.refresh() : pager.loadNext())
          await settle()
          const shown = pager.state.get().items.map(({ id }) => id)
          const old = server.rows.map(({ id }) => id).filter((id) => !added.has(id))
          const covered = old.slice(0, old.findLastIndex((id) => shown.includes(id)) + 1)
          expect(shown).toEqual(expect.arrayContaining(covered))
        }
        await posts.close()
      }),
      { numRuns: 30, seed: 1 },
    )
  })
})

test('a page that was loaded a while ago is checked with one request', async () => {
  const [server, clock] = [pagedServer(9), manualClock()]
  const pager = await openPager(openPosts(server, { clock }), {}, 3)
  await clock.advance(6000)
  expect([inWords(await pager.loadNext()), server.asked()]).toEqual(['t1 t2 t3 t4 t5 t6 t7 t8 > 4p', [1, 2, 3, 4, 3]])
})

test('a delete and an insert made here, which leave the total as it was, skip no item', async () => {
  const posts = openPosts(pagedServer(6))
  const pager = await openPager(posts, { inserts: 'none' }, 1)
  await posts.deleteOne(1)
  await posts.insertOne({ title: 'new' })
  expect(inWords(await pager.loadNext())).toBe('t2 t3 t4 t5 > 2p')
})

test('a gap that cannot be closed is an error, and the next load closes it', async () => {
  const server = pagedServer(5)
  const pager = await openPager(openPosts(server), {}, 1)
  server.rows.shift()
  const release = server.hold()
  const loading = pager.loadNext()
  await settle()
  server.isOffline = true
  release()
  expect(inWords(await loading)).toBe('t1 t2 t4 t5 2p E:offline')
  server.isOffline = false
  expect(inWords(await pager.loadNext())).toBe('t2 t3 t4 t5 2p')
})

test('a list that shifts during a refresh is left with no gap', async () => {
  const server = pagedServer(7)
  const pager = await openPager(openPosts(server), {}, 2)
  const release = server.hold()
  const refreshing = pager.refresh()
  await settle()
  server.rows.shift()
  release()
  expect(inWords(await refreshing)).toBe('t2 t3 t4 t5 > 2p')
})

test('two pagers on a list that differs in each answer come to rest', async () => {
  let answers = 0
  const posts = openPosts({ remote: { findPage: () => ({ items: [post(++answers)], total: 100 + answers }) } })
  await openPager(posts, { size: 1 }, 2)
  const pager = await openPager(posts, { size: 1 }, 2)
  expect(await pager.now()).toMatch(/> 2p$/)
  expect(answers).toBeLessThanOrEqual(14)
})

test.each([5, 6, 7, 8])('a server that caps its pages at 2 gives all of %i items to a pager of 4', async (count) => {
  const server = pagedServer(count)
  const findPage = (request, context) => server.remote.findPage({ ...request, size: 2 }, context)
  const pager = await openPager(openPosts({ remote: { findPage } }), { size: 4, maxPages: 1 })
  const seen = []
  while (pager.state.get().hasNext) seen.push(...(await pager.loadNext()).items)
  expect([seen, server.asked().length]).toEqual([server.rows, Math.ceil(count / 2)])
})

test.each([2, 3])('a server that answers each number with all of its %i items has no third page', async (count) => {
  const { rows } = pagedServer(count)
  const pager = await openPager(openPosts({ remote: { findPage: () => rows } }), {}, 2)
  expect(pager.state.get()).toMatchObject({ items: rows, hasNext: false })
})
