import { memoryStorage } from 'storechart'
import { DataSources } from 'storechart/collection'
import { restRemote } from 'storechart/http'
import { describe, expect, test } from 'vitest'
import { expectStoreError, reasonOf } from '../kit/promises.js'
import { openRest } from './json-server.js'
import { type Answer, serve } from './loopback-server.js'

const remoteOnly = { sources: DataSources.remoteOnly }
const context = () => ({ signal: new AbortController().signal, etag: undefined })
const rowsTo = (last: number) => Array.from({ length: last }, (_, index) => ({ id: index + 1 }))
const asItIs = { readList: (body) => body }

/** A server whose answers are made from the query. */
const serveList = (answer: (query: URLSearchParams, origin: string) => Answer) =>
  serve(({ url, headers }) => answer(new URL(url, 'http://x').searchParams, `http://${headers.host}`))

function pageOf(rows, query: URLSearchParams, name = '_page') {
  const page = Number(query.get(name) ?? 1)
  return { page, items: rows.slice(page * 3 - 3, page * 3), hasNext: page * 3 < rows.length }
}

async function loadAll(pager) {
  for (let loads = 0; pager.state.get().hasNext && loads < 10; loads++) await pager.loadNext()
  return pager.state.get()
}

describe.each<[string, (items, total: number) => Answer, object?]>([
  ['X-Total-Count', (json, total) => ({ json, headers: { 'x-total-count': `${total}` } })],
  ['Content-Range', (json, total) => ({ json, headers: { 'content-range': `posts 0-2/${total}` } })],
  ['a total in its body', (items, total) => ({ json: { items, total: `${total}` } }), asItIs],
  ['a 206', (json, total) => ({ json, status: json.length < total ? 206 : 200 })],
])('a list that shows by %s that it is cut short', (_, answer, options = {}) => {
  const rows = rowsTo(7)

  test('is read to its end by number', async () => {
    const server = await serveList((query) => answer(pageOf(rows, query).items, 7))
    expect(await openRest(server.origin, options).findAll()).toEqual(rows)
    expect(server.lines().slice(0, 3)).toEqual(['GET /', 'GET /?_page=2&_limit=3', 'GET /?_page=3&_limit=3'])
  })

  test('fails and removes nothing if the rest cannot be had', async () => {
    let count = 7
    const server = await serveList(() => answer(rows.slice(0, count), 7))
    const posts = openRest(server.origin, { ...options, findMany: true })
    await posts.findAll()
    count = 3
    expectStoreError(await reasonOf(posts.findAll(remoteOnly)), 'INVALID_RESPONSE', 'cut short at 3')
    expectStoreError(await reasonOf(posts.findMany([1, 2, 3, 7], remoteOnly)), 'INVALID_RESPONSE', 'cut short at 3')
    expect(posts.peekAll()).toEqual(rows)
  })
})

test('a chain of links that ends short of its total is an error', async () => {
  const server = await serveList((query) => ({
    json: { items: pageOf(rowsTo(6), query).items, next: query.has('_page') ? null : '?_page=2', total: 9 },
  }))
  expectStoreError(await reasonOf(openRest(server.origin, asItIs).findAll()), 'INVALID_RESPONSE', '6 of its 9')
})

test('one answer with as many rows as its total is whole, though a join has doubled an item', async () => {
  const server = await serve({ json: [{ id: 1 }, { id: 1 }], headers: { 'x-total-count': '2' } })
  expect(await openRest(server.origin).findAll()).toEqual(rowsTo(1))
})

test('a range of bytes is no total', async () => {
  const server = await serve({ json: rowsTo(1), headers: { 'content-range': 'bytes 0-9/10' } })
  expect(await openRest(server.origin).findAll()).toEqual(rowsTo(1))
})

describe('a list whose rows shift while its pages are read', () => {
  /** `shift` runs after each first page. A page that is past the end is a 404. */
  async function serveShifting(hasTotal: boolean) {
    const list = { rows: rowsTo(7), shift: () => {} }
    const server = await serveList((query) => {
      const { page, items, hasNext } = pageOf(list.rows, query)
      const json = { items, next: hasNext ? `?_page=${page + 1}` : null, ...(hasTotal && { total: list.rows.length }) }
      if (page === 1) list.shift()
      return items.length > 0 ? { json } : { status: 404, json: {} }
    })
    const shiftOnce = (shift) => (list.shift = () => ((list.shift = () => {}), shift()))
    return Object.assign(list, server, { shiftOnce })
  }

  test('is read again if its total changes', async () => {
    const server = await serveShifting(true)
    server.shiftOnce(() => server.rows.shift())
    expect(await openRest(server.origin, asItIs).findAll()).toEqual(rowsTo(7).slice(1))
  })

  test('is read again if it loses a page', async () => {
    const server = await serveShifting(false)
    server.shiftOnce(() => server.rows.splice(0, 4))
    expect(await openRest(server.origin, asItIs).findAll()).toEqual(rowsTo(7).slice(4))
  })

  test.each([true, false])('drops no known item after a restart, though no total shows it (%s)', async (hasTotal) => {
    const [server, storage] = [await serveShifting(hasTotal), memoryStorage()]
    const before = openRest(server.origin, asItIs, { storage })
    await before.findAll()
    await before.close()
    server.shiftOnce(() => (server.rows = rowsTo(8).slice(1)))
    expect(await openRest(server.origin, asItIs, { storage }).findAll(remoteOnly)).toEqual(rowsTo(8).slice(1))
  })

  test('does not call an item absent that findMany asked for', async () => {
    const server = await serveShifting(false)
    server.shiftOnce(() => server.rows.shift())
    const found = await openRest(server.origin, { ...asItIs, findMany: true }).findMany([2, 3, 4, 5, 6, 7])
    expect(found).toEqual(rowsTo(7).slice(1))
  })

  test('keeps every live item if it shifts during each reading', async () => {
    const server = await serveShifting(true)
    server.rows = rowsTo(10)
    server.shift = () => void server.rows.shift()
    expect(await openRest(server.origin, asItIs).findAll()).toEqual(expect.arrayContaining(rowsTo(10).slice(3)))
    expect(server.rows).toHaveLength(7)
  })

  test('is read once if nothing is missing, and twice before an item is removed', async () => {
    const server = await serveShifting(true)
    const posts = openRest(server.origin, asItIs)
    await posts.findAll()
    await posts.findAll(remoteOnly)
    expect(server.received.splice(0)).toHaveLength(6)
    server.rows.pop()
    expect([await posts.findAll(remoteOnly), server.received.length]).toEqual([rowsTo(6), 4])
  })
})

describe('a next that is a URL', () => {
  const rows = rowsTo(7)
  const serveLinked = (link: (origin: string, query: string) => string) =>
    serveList((query, origin) => {
      const { page, items, hasNext } = pageOf(rows, query, 'p')
      return { json: { items, next: hasNext ? link(origin, `?key=secret&p=${page + 1}`) : null } }
    })

  test.each<[string, (origin: string, query: string) => string]>([
    ['absolute', (origin, query) => `${origin}/posts${query}`],
    ['a path', (_, query) => `/posts${query}`],
    ['a query', (_, query) => query],
    ['of the wrong scheme', (origin, query) => `${origin.replace('http', 'https')}/posts${query}`],
  ])('is followed by findAll and by both kinds of pager if it is %s', async (_, link) => {
    const server = await serveLinked(link)
    const posts = openRest(`${server.origin}/posts?key=secret`, asItIs)
    expect(await posts.findAll()).toEqual(rows)
    expect(await loadAll(posts.pager({ size: 3 }))).toMatchObject({ items: rows, pages: 3, hasNext: false })
    expect(await loadAll(posts.pager({ size: 3, cursor: null }))).toMatchObject({ items: rows, pages: 3 })
    expect(server.lines().filter((line) => !line.includes('key=secret'))).toEqual([])
  })

  test('is followed by a pager if it only echoes the number that was sent', async () => {
    const server = await serveLinked((_, query) => `${query}&_page=1`)
    expect(await loadAll(openRest(server.origin, asItIs).pager({ size: 3 }))).toMatchObject({ items: rows, pages: 3 })
  })

  test("is stored without the query of the list's own URL", async () => {
    const server = await serveLinked((origin, query) => `${origin}/posts${query}`)
    const remote = restRemote(`${server.origin}/posts?key=secret`, asItIs)
    expect(await remote.findPage({ size: 3 }, context())).toMatchObject({ next: '/posts?p=2' })
  })

  test("stays on https behind a proxy that makes the server write 'http:'", async () => {
    const asked = []
    const fetch = async ({ url }) =>
      Response.json({ items: [{ id: asked.push(url) }], next: asked.length < 2 ? 'http://api.test/posts?p=2' : null })
    await restRemote('https://api.test/posts', { ...asItIs, fetch }).findAll(context())
    expect(asked).toEqual(['https://api.test/posts', 'https://api.test/posts?p=2'])
  })

  test('is never followed to another origin', async () => {
    const other = await serve({ json: { items: [] } })
    const server = await serveLinked((_, query) => `${other.origin}/posts${query}`)
    const posts = openRest(`${server.origin}/posts`, asItIs)
    expectStoreError(await reasonOf(posts.findAll()), 'INVALID_RESPONSE', 'another origin')
    expectStoreError((await posts.pager({ cursor: null }).loadNext()).error, 'INVALID_RESPONSE', 'another origin')
    expectStoreError((await posts.pager({ cursor: other.origin }).loadNext()).error, 'INVALID_OPTION', 'another origin')
    await loadAll(posts.pager({ size: 3 }))
    expect(other.lines()).toEqual([])
  })

  test.each(['/9j/4AAQ==', 'Why?', 'a/b'])('is not seen in the cursor %s', async (next) => {
    const server = await serve({ json: { items: [{ id: 1 }], next } }, { json: { items: [] } })
    await openRest(`${server.origin}/posts`, asItIs).findAll()
    expect(server.lines()[1]).toBe(`GET /posts?cursor=${encodeURIComponent(next)}`)
  })
})

describe('a chain that does not end', () => {
  const serveEndless = (itemsAt: (page: number) => object[], total?: number) =>
    serveList((query) => {
      const page = Number(query.get('cursor') ?? 1)
      return { json: { items: itemsAt(page), next: page + 1, total } }
    })

  test('is refused at maxListPages', async () => {
    const server = await serveEndless((id) => [{ id }])
    const posts = openRest(server.origin, { ...asItIs, maxListPages: 4 })
    expectStoreError(await reasonOf(posts.findAll()), 'INVALID_RESPONSE', '"maxListPages"')
    expect(server.received).toHaveLength(4)
  })

  test('is refused after 5,000 pages by default', async () => {
    let id = 0
    const fetch = async () => Response.json({ items: [{ id: ++id }], next: id })
    const reading = restRemote('https://api.test/posts', { ...asItIs, fetch }).findAll(context())
    expectStoreError(await reasonOf(reading), 'INVALID_RESPONSE', 'more than 5000 pages')
  })

  test.each([[[]], [rowsTo(2)]])('is refused after five pages in a row of %j', async (items) => {
    const server = await serveEndless((page) => (page === 1 ? rowsTo(2) : page === 6 ? rowsTo(3) : items))
    expectStoreError(await reasonOf(openRest(server.origin, asItIs).findAll()), 'INVALID_RESPONSE', 'no new item')
    expect(server.received).toHaveLength(11)
  })

  test('is whole all the same once it has its total', async () => {
    const server = await serveEndless((page) => (page === 1 ? rowsTo(2) : []), 2)
    expect(await openRest(server.origin, asItIs).findAll()).toEqual(rowsTo(2))
  })
})

describe('a server that pages by offset, 3 items at most', () => {
  async function open() {
    const list = { rows: rowsTo(11), afterAnswer: () => {} }
    const server = await serveList((query) => {
      const from = Number(query.get('skip'))
      const items = list.rows.slice(from, from + Math.min(3, Number(query.get('_limit') ?? 3)))
      const json = { items, total: list.rows.length }
      list.afterAnswer()
      return { json }
    })
    return { list, server, posts: openRest(server.origin, { ...asItIs, params: { offset: 'skip' } }) }
  }

  test('gives findAll every item, and a pager pages of its own size', async () => {
    const { server, posts } = await open()
    expect(await posts.findAll()).toEqual(rowsTo(11))
    server.received.length = 0
    expect(await loadAll(posts.pager({ size: 5 }))).toMatchObject({ items: rowsTo(11), pages: 3 })
    expect(server.lines().map((line) => line.match(/\d+/g).join())).toEqual(['0,5', '3,2', '5,5', '8,2', '10,5'])
  })

  test('leaves no gap within a page when the list shifts', async () => {
    const { list, posts } = await open()
    list.afterAnswer = () => (list.rows = rowsTo(11).slice(1))
    expect((await posts.pager({ size: 5 }).loadNext()).items).toEqual(rowsTo(6).slice(1))
  })
})
