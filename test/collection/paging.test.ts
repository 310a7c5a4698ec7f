import { memoryStorage } from 'storechart'
import { manualClock } from 'storechart/testing'
import { describe, expect, test } from 'vitest'
import { expectStoreError, reasonOf, settle, thrownBy } from '../kit/promises.js'
import { faultyStorage } from '../kit/storages.js'
import { inWords, openPager, openPosts, pagedServer, post } from './paged-posts.js'

async function open(count, options = {}, pages = 0, collectionOptions = {}) {
  const server = pagedServer(count)
  const posts = openPosts(server, collectionOptions)
  const pager = await openPager(posts, options, pages)
  server.asked()
  return { server, posts, pager }
}

const kinds = [
  ['numbers', {}],
  ['cursors', { cursor: null }],
] as const

describe('loading', () => {
  test('a new pager asks for nothing, and a load gives the whole state', async () => {
    const { server, pager } = await open(3)
    const idle = { loading: undefined, isRefreshing: false, pending: false, error: undefined, hasPrevious: false }
    expect([pager.state.get(), server.asked()]).toEqual([{ ...idle, items: [], pages: 0, hasNext: true }, []])
    expect(await pager.loadNext()).toEqual({ ...idle, items: [post(1), post(2)], pages: 1, hasNext: true, total: 3 })
  })

  test.each(kinds)('pages by %s load to the end, and then nothing is asked', async (_, kind) => {
    const { server, pager } = await open(4, kind)
    await pager.loadNext()
    await pager.shows('> 0p loading-first', 't1 t2 > 1p')
    await pager.loadNext()
    await pager.shows('t1 t2 > 1p loading-next', 't1 t2 t3 t4 2p')
    await Promise.all([pager.loadNext(), pager.loadPrevious()])
    await pager.shows()
    expect(server.asked()).toEqual('cursor' in kind ? ['after start', 'after 2'] : [1, 2])
  })

  test('size, sort and filters reach the server, and pagers share a page only if all three are equal', async () => {
    const { server, posts } = await open(4)
    const query = { size: 3, sort: '-title', filters: { a: 1, b: 2 } }
    const changes = [{}, { filters: { b: 2, a: 1 } }, { size: 1 }, { sort: 'id' }, { filters: { a: 2 } }]
    for (const change of changes) await openPager(posts, { ...query, ...change }, 1)
    expect(server.requests).toEqual(changes.toSpliced(1, 1).map((change) => ({ page: 1, ...query, ...change })))
  })

  test('calls made while a page loads share it', async () => {
    const { server, pager } = await open(6, {}, 1)
    const states = await Promise.all([pager.loadNext(), pager.loadNext()])
    expect([states.map(inWords), server.asked()]).toEqual([['t1 t2 t3 t4 > 2p', 't1 t2 t3 t4 > 2p'], [2]])
  })

  test('an empty first page is an answer', async () => {
    const { pager } = await open(0)
    expect(inWords(await pager.loadNext())).toBe('1p')
  })

  test.each([
    [[post(1), post(2)], true],
    [[post(1)], false],
    [{ items: [post(1)], next: 2 }, true],
    [{ items: [post(1), post(2)], next: null, total: 9 }, false],
    [{ items: [post(1), post(2)], next: 1 }, false],
    [{ items: [], total: 9 }, false],
  ])('after the page %j, hasNext is %s', async (page, hasNext) => {
    const pager = await openPager(openPosts({ remote: { findPage: () => page } }))
    expect((await pager.loadNext()).hasNext).toBe(hasNext)
  })

  test('a pager that starts in the middle loads both ways at once', async () => {
    const { pager } = await open(6, { page: 2 }, 1)
    expect(await pager.now()).toBe('< t3 t4 > 1p')
    await Promise.all([pager.loadPrevious(), pager.loadNext()])
    expect(await pager.now()).toBe('t1 t2 t3 t4 t5 t6 3p')
  })

  test('a previous cursor is followed, though the page there names the next by another cursor', async () => {
    const pages = { mid: { items: [post(2)], previous: 'before 2' }, 'before 2': { items: [post(1)], next: 'after 1' } }
    const posts = openPosts({ remote: { findPage: ({ cursor }) => pages[cursor] } })
    const pager = await openPager(posts, { cursor: 'mid' }, 1)
    await pager.loadPrevious()
    await pager.shows('< t2 1p loading-previous', 't1 t2 2p')
  })

  test('an item that slides across two pages shows once, where it was first', async () => {
    const { server, pager } = await open(4, {}, 1)
    server.rows = [post(0), post(1), post(2, 'newer'), post(3), post(4)]
    expect(inWords(await pager.loadNext())).toBe('t1 newer t3 > 2p')
  })

  test.each([
    [{ size: 0 }, 'INVALID_OPTION', '"size"'],
    [{ size: Infinity }, 'INVALID_OPTION', '"size"'],
    [{ page: 1, cursor: 'a' }, 'INVALID_OPTION', 'not both'],
    [{ strategy: 'merge' }, 'INVALID_OPTION', '"strategy"'],
    [{ filters: () => true }, 'INVALID_KEY', ''],
  ])('the options %o are refused', (options, code, words) => {
    expectStoreError(
      thrownBy(() => openPosts(pagedServer(0)).pager(options)),
      code,
      words,
    )
  })

  test('a remote without findPage is named', () => {
    expectStoreError(
      thrownBy(() => openPosts({ remote: { findAll: () => [] } }).pager()),
      'NOT_SUPPORTED',
      'findPage',
    )
  })
})

describe('strategies and the cap', () => {
  test('prepend puts each next page before the others', async () => {
    const { pager } = await open(5, { strategy: 'prepend' }, 3)
    expect(await pager.now()).toBe('t5 t3 t4 t1 t2 3p')
  })

  test.each(kinds)('replace shows one page by %s, keeps it while the next loads, and goes back', async (_, kind) => {
    const { server, pager } = await open(5, { ...kind, strategy: 'replace' }, 1)
    await pager.loadNext()
    await pager.shows('t1 t2 > 1p loading-next', '< t3 t4 > 1p')
    server.isOffline = true
    expect(inWords(await pager.loadPrevious())).toBe('t1 t2 > 1p')
  })

  test.each(kinds)('the cap drops the page by %s at the other end, which can be loaded again', async (_, kind) => {
    const { server, pager } = await open(8, { ...kind, maxPages: 2 }, 4)
    expect(await pager.now()).toBe('< t5 t6 t7 t8 2p')
    expect(inWords(await pager.loadPrevious())).toBe('< t3 t4 t5 t6 > 2p')
    expect(inWords(await pager.loadPrevious())).toBe('t1 t2 t3 t4 > 2p')
    expect([inWords(await pager.loadNext()), server.asked()]).toEqual(['< t3 t4 t5 t6 > 2p', []])
  })
})

describe('failures and restarts', () => {
  test('a failed page keeps the others, and can be retried', async () => {
    const { server, pager } = await open(4, {}, 1)
    server.isOffline = true
    await pager.loadNext()
    await pager.shows('t1 t2 > 1p loading-next', 't1 t2 > 1p E:offline')
    server.isOffline = false
    await pager.loadNext()
    await pager.shows('t1 t2 > 1p loading-next', 't1 t2 t3 t4 2p')
  })

  test('a failed first page is retried by refresh, with one request', async () => {
    const { server, pager } = await open(4)
    server.isOffline = true
    expect(inWords(await pager.loadNext())).toBe('> 0p E:offline')
    server.isOffline = false
    expect([inWords(await pager.refresh()), server.asked()]).toEqual(['t1 t2 > 1p', [1, 1]])
  })

  test.each(kinds)('pages by %s open offline after a restart, with the changes made since', async (_, kind) => {
    const storage = memoryStorage()
    const { server, posts } = await open(6, kind, 2, { storage })
    server.isOffline = true
    await Promise.all([posts.updateOne(post(3, 'edited')), posts.deleteOne(1), posts.insertOne({ title: 'new' })])
    await posts.close()
    const pager = await openPager(openPosts(server, { storage }), kind, 2)
    expect([await pager.now(), server.asked()]).toEqual(['new t2 edited t4 > 2p pending', []])
    expect(inWords(await pager.loadNext())).toBe('new t2 edited t4 > 2p pending E:offline')
  })
})

test('with network-before-stale, a load that fails resolves with the stale page from a slow disk', async () => {
  const [storage, clock] = [memoryStorage(), manualClock()]
  const { server, posts } = await open(3, {}, 1, { storage, clock })
  await posts.close()
  await clock.advance(11)
  server.isOffline = true
  const slow = faultyStorage(storage).storage
  slow.get = (...call) => settle().then(() => storage.get(...call))
  const pager = await openPager(
    openPosts(server, { storage: slow, clock, maxAge: 10, onStale: 'network-before-stale' }),
  )
  expect(inWords(await pager.loadNext())).toBe('t1 t2 > 1p E:offline')
})

describe('local changes', () => {
  test('an edit and a delete made while the next page loads survive it', async () => {
    const { server, posts, pager } = await open(4, {}, 1)
    const release = server.hold()
    const loading = pager.loadNext()
    await settle()
    await Promise.all([posts.updateOne(post(1, 'one')), posts.updateOne(post(3, 'three')), posts.deleteOne(4)])
    expect(await pager.now()).toBe('one t2 > 1p loading-next')
    release()
    expect(inWords(await loading)).toBe('one t2 three 2p')
  })

  test('an edit shows as pending and then as synced, and leaves the other objects as they are', async () => {
    const { server, posts, pager } = await open(2, {}, 1)
    const [, second] = pager.state.get().items
    server.isOffline = true
    await posts.updateOne(post(1, 'one'))
    await pager.shows('one t2 1p pending')
    server.isOffline = false
    await posts.sync()
    await pager.shows('one t2 1p')
    expect(pager.state.get().items[1]).toBe(second)
  })

  test('an edit of an item on a page that is not loaded does not show', async () => {
    const { server, posts, pager } = await open(4, {}, 1)
    await posts.findOne(4)
    server.isOffline = true
    await posts.updateOne(post(4, 'four'))
    await pager.shows()
  })

  test.each([
    ['start', 'b a t1 t2 > 1p'],
    ['end', 't1 t2 a b > 1p'],
    ['none', 't1 t2 > 1p'],
  ])("with inserts: '%s', new items wait there until their page is loaded", async (inserts, shown) => {
    const { posts, pager } = await open(3, { inserts }, 1)
    await posts.insertOne({ title: 'a' })
    await posts.insertOne({ title: 'b' })
    expect(await pager.now()).toBe(shown)
    await pager.loadNext()
    expect(inWords(await pager.loadNext())).toBe('t1 t2 t3 a b 3p')
  })

  test.each([
    ['a provisional id', {}],
    ["the client's id", { generateId: () => 'mine' }],
  ])('a new item with %s stays in sight through an offline edit and the sync', async (_, naming) => {
    const { server, posts, pager } = await open(2, {}, 1, naming)
    server.isOffline = true
    const { id } = await posts.insertOne({ title: 'new' })
    await posts.updateOne({ id, title: 'newer' })
    await pager.shows('new t1 t2 1p pending', 'newer t1 t2 1p pending')
    server.isOffline = false
    await posts.sync()
    expect(await pager.now()).toBe('newer t1 t2 1p')
  })

  test('a filtered pager shows only the new items that it is told match', async () => {
    const { posts, pager } = await open(2, { filters: { a: 1 } }, 1)
    const told = await openPager(posts, { filters: { a: 1 }, matches: ({ title }) => title === 'yes' }, 1)
    const unfiltered = await openPager(posts, { filters: { a: undefined } }, 1)
    await posts.insertOne({ title: 'yes' })
    await posts.insertOne({ title: 'no' })
    const shown = [await pager.now(), await told.now(), await unfiltered.now()]
    expect(shown).toEqual(['t1 t2 1p', 'yes t1 t2 1p', 'no yes t1 t2 1p'])
  })

  test('a matches that throws is reported, and the page loads', async () => {
    const { posts, pager } = await open(3, { matches: () => JSON.parse('{') })
    await posts.insertOne({ title: 'new' })
    expect(inWords(await pager.loadNext())).toBe('t1 t2 > 1p')
    expect(new Set(posts.errors.splice(0).map(({ name }) => name))).toEqual(new Set(['SyntaxError']))
  })

  test('a new item leaves with the first page when the cap drops that', async () => {
    const { posts, pager } = await open(6, { maxPages: 1 }, 1)
    await posts.insertOne({ title: 'new' })
    expect(inWords(await pager.loadNext())).toBe('< t3 t4 > 1p')
    expect(inWords(await pager.loadPrevious())).toBe('new t1 t2 > 1p')
  })

  test('a new item that someone else deleted goes at the next refresh', async () => {
    const { server, posts, pager } = await open(3, {}, 1)
    await posts.insertOne({ title: 'new' })
    server.rows.pop()
    expect([await pager.now(), inWords(await pager.refresh())]).toEqual(['new t1 t2 > 1p', 't1 t2 > 1p'])
  })
})

describe('refreshing', () => {
  test('refresh fetches the loaded pages in order, once for calls that overlap', async () => {
    const { server, pager } = await open(5, {}, 2)
    server.rows.shift()
    await Promise.all([pager.refresh(), pager.refresh()])
    await pager.shows(
      't1 t2 t3 t4 > 2p refreshing',
      't2 t3 t4 > 2p refreshing',
      't2 t3 t4 t5 2p refreshing',
      't2 t3 t4 t5 2p',
    )
    expect(server.asked()).toEqual([1, 2])
  })

  test('refresh follows the new cursors', async () => {
    const { server, pager } = await open(6, { cursor: null }, 3)
    server.rows.unshift(post(0))
    expect(inWords(await pager.refresh())).toBe('t0 t1 t2 t3 t4 t5 > 3p')
    expect(server.asked()).toEqual(['after start', 'after 1', 'after 3'])
  })

  test.each(kinds)('refresh drops the pages by %s that the list has no more', async (_, kind) => {
    const { server, pager } = await open(6, kind, 3)
    server.rows.length = 2
    expect([inWords(await pager.refresh()), server.asked().length]).toEqual(['t1 t2 1p', 1])
  })

  test('a failed refresh keeps every page, and the next one clears the error', async () => {
    const { server, pager } = await open(4, {}, 2)
    server.isOffline = true
    expect([inWords(await pager.refresh()), server.asked()]).toEqual(['t1 t2 t3 t4 2p E:offline', [1]])
    server.isOffline = false
    expect(inWords(await pager.refresh())).toBe('t1 t2 t3 t4 2p')
  })

  test('a refresh fetches a stored first page, and so does each load after it', async () => {
    const { server, posts } = await open(5, {}, 2)
    server.rows.unshift(post(0))
    const pager = await openPager(posts)
    expect(inWords(await pager.refresh())).toBe('t0 t1 > 1p')
    await pager.loadNext()
    expect([await pager.now(), server.asked()]).toEqual(['t0 t1 t2 t3 > 2p', [1, 2]])
  })

  test('a load that a refresh overtakes goes on from the new cursor', async () => {
    const { server, pager } = await open(6, { cursor: null }, 1)
    const release = server.hold()
    const loading = pager.loadNext()
    await settle()
    server.held = undefined
    server.rows.unshift(post(0))
    await pager.refresh()
    expect((await loading).items).toEqual([post(0), post(1), post(2), post(3)])
    release()
    expect(await pager.now()).toBe('t0 t1 t2 t3 > 2p')
  })

  test.each([
    ['refresh', { refresh: true }, {}],
    ['maxAge', {}, { maxAge: 10 }],
  ])('with %s a stored page shows at once, and is fetched behind it', async (_, options, shared) => {
    const clock = manualClock()
    const { server, posts, pager: first } = await open(3, {}, 1, { ...shared, clock })
    await first.close()
    await clock.advance(11)
    server.rows.shift()
    const release = server.hold()
    const pager = await openPager(posts, options, 1)
    expect(await pager.now()).toBe('t1 t2 > 1p refreshing')
    release()
    await pager.shows('t2 t3 1p')
  })

  test.each(kinds)('invalidateAll refetches the loaded pages by %s, and leaves no gap', async (_, kind) => {
    const { server, posts, pager } = await open(6, kind, 2)
    server.rows.unshift(post(0))
    await posts.invalidateAll()
    expect(await pager.now()).toBe('t0 t1 t2 t3 > 2p')
  })
})

describe('clearing and closing', () => {
  test('clearAll empties the pager, which starts over from its first page', async () => {
    const { server, posts, pager } = await open(8, { maxPages: 2 }, 3)
    await posts.clearAll()
    expect([await pager.now(), server.asked()]).toEqual(['> 0p', []])
    expect([inWords(await pager.loadNext()), server.asked()]).toEqual(['t1 t2 > 1p', [1]])
  })

  test.each([0, 1])('clearAll ends a load behind %i pages, whose late answer shows nothing', async (pages) => {
    const { server, posts, pager } = await open(4, {}, pages)
    const release = server.hold()
    const loading = pager.loadNext()
    await settle()
    await posts.clearAll()
    await loading
    release()
    expect(await pager.now()).toBe('> 0p')
  })

  describe.each(['pager', 'posts'])('closing the %s', (closed) => {
    test.each(['loadNext', 'refresh'])('aborts %s, keeps the last items, and refuses later calls', async (method) => {
      const opened = await open(4, {}, 1)
      const { server, pager } = opened
      server.hold()
      const running = pager[method]()
      await settle()
      await opened[closed].close()
      expect([inWords(await running), server.signals.at(-1).aborted]).toEqual(['t1 t2 > 1p', true])
      expectStoreError(await reasonOf(pager[method]()), 'CLOSED')
      await pager.close()
    })
  })

  test('a closed pager hears nothing more, and another on the same pages goes on', async () => {
    const { posts, pager } = await open(2, {}, 1)
    const other = await openPager(posts, {}, 1)
    await pager.close()
    await posts.deleteOne(1)
    await pager.shows()
    expect(await other.now()).toBe('t2 1p')
  })
})
