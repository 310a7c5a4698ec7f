import { memoryStorage } from 'storechart'
import { DataSources } from 'storechart/collection'
import { restRemote } from 'storechart/http'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { expectStoreError, reasonOf, thrownBy } from '../kit/promises.js'
import { openRest, serveJson } from './json-server.js'
import { serve } from './loopback-server.js'

const rows = ['e', 'd', 'c', 'b', 'a'].map((title, index) => ({ id: index + 1, title, done: index % 2 === 1 }))
const remoteOnly = { sources: DataSources.remoteOnly }
const context = () => ({ signal: new AbortController().signal, etag: undefined })
const idsOf = ({ items }) => items.map(({ id }) => id)

describe('on json-server', () => {
  test('a collection reads, inserts, updates, upserts and deletes', async () => {
    const server = await serveJson(rows.slice(0, 2))
    const posts = openRest(server.url)
    expect(await posts.findAll()).toEqual(rows.slice(0, 2))
    expect(await posts.insertOne({ title: 'new' })).toMatchObject({ status: 'synced', id: 3 })
    await posts.updateOne(3, (post) => void (post.title = 'newer'))
    await posts.upsertOne({ id: 9, title: 'nine' })
    await posts.deleteOne(1)
    const expected = [rows[1], { id: 3, title: 'newer' }, { id: 9, title: 'nine' }]
    expect([server.rows(), await posts.findAll()]).toEqual([expected, expected])
    expect(await posts.findOne(77)).toBeUndefined()
  })

  test('an item is revalidated with its tag', async () => {
    const server = await serveJson(rows)
    const posts = openRest(server.url)
    expect([await posts.findOne(1), await posts.findOne(1, remoteOnly)]).toEqual([rows[0], rows[0]])
    expect(server.lines).toEqual(['GET /posts/1 200', 'GET /posts/1 304'])
  })

  test('changes made offline survive a restart, and arrive when the network is back', async () => {
    const server = await serveJson(rows.slice(0, 2))
    const storage = memoryStorage()
    const before = openRest(server.url, {}, { storage })
    await before.findAll()
    server.network.state = 'down'
    const { id, status } = await before.insertOne({ title: 'new' })
    await before.updateOne(id, (post) => void (post.title = 'newer'))
    await before.updateOne(2, (post) => void (post.title = 'edited'))
    await before.deleteOne(1)
    await before.close()

    const posts = openRest(server.url, {}, { storage })
    const edited = { ...rows[1], title: 'edited' }
    expect([status, await posts.findAll()]).toEqual(['queued', [edited, { id, title: 'newer' }]])
    server.network.state = 'up'
    expect(await posts.sync()).toEqual({ pending: 0 })
    const expected = [edited, { id: 3, title: 'newer' }]
    expect([server.rows(), await posts.findAll(remoteOnly)]).toEqual([expected, expected])
  })

  test('a client-named insert whose reply was lost is made once, and the edit behind it follows', async () => {
    const server = await serveJson([])
    const posts = openRest(server.url, {}, { generateId: () => 'mine' })
    server.network.state = 'losing replies'
    expect((await posts.insertOne({ title: 'new' })).status).toBe('queued')
    await posts.updateOne('mine', (post) => void (post.title = 'newer'))
    expect(server.rows()).toEqual([{ id: 'mine', title: 'new' }])
    server.network.state = 'up'
    expect(await posts.sync()).toEqual({ pending: 0 })
    expect(server.lines).toEqual(['GET /posts/mine 200', 'GET /posts/mine 200', 'PUT /posts/mine 200'])
    expect([server.rows(), await posts.rejectedWrites()]).toEqual([[{ id: 'mine', title: 'newer' }], []])
  })

  test('a repeat that does not know it is one is synced in spite of the 500', async () => {
    const server = await serveJson([{ id: 'mine', tags: [{ name: 'a', id: 1 }], likes: 1 }])
    const posts = openRest(server.url)
    expect((await posts.insertOne({ id: 'mine', tags: [{ name: 'a' }] })).status).toBe('synced')
    expect(server.lines).toEqual(['POST /posts 500', 'GET /posts/mine 200'])
    expect(await posts.findOne('mine')).toEqual(server.rows()[0])
  })

  test("an insert under another item's id is rejected, and leaves that item alone", async () => {
    const server = await serveJson(rows)
    const posts = openRest(server.url)
    expect((await posts.insertOne({ id: 1, title: 'mine' })).status).toBe('rejected')
    expect([server.rows(), await posts.findOne(1), await posts.pendingWrites()]).toEqual([rows, rows[0], []])
  })

  test('an edit of an item that someone deleted is rejected, and the item goes', async () => {
    const server = await serveJson(rows.slice(0, 2))
    const posts = openRest(server.url)
    await posts.findAll()
    server.rows().shift()
    expect((await posts.updateOne({ id: 1, title: 'late' })).status).toBe('rejected')
    expect(await posts.findAll()).toEqual([rows[1]])
  })

  test('an id in another field, with any characters, stays one path segment', async () => {
    const server = await serveJson([], 'code')
    const posts = openRest(server.url, { idField: 'code', method: 'PATCH' }, { idField: 'code' })
    await posts.insertOne({ code: 'a/b?c#é', title: 'x' })
    await posts.updateOne({ code: 'a/b?c#é', title: 'y' })
    expect((await posts.insertOne({ code: '..' })).status).toBe('rejected')
    expect((await posts.upsertOne({ code: '..' })).status).toBe('rejected')
    expect(server.lines).toEqual([
      'POST /posts 201',
      'GET /posts/a%2Fb%3Fc%23%C3%A9 200',
      'PATCH /posts/a%2Fb%3Fc%23%C3%A9 200',
    ])
    expect(server.rows()).toEqual([{ code: 'a/b?c#é', title: 'y' }])
  })

  test('a write under an id that a number cannot hold exactly is rejected unsent', async () => {
    const id = 2 ** 53
    const server = await serveJson([{ id }])
    const posts = openRest(server.url)
    const results = [await posts.updateOne({ id, title: 'x' }), await posts.deleteOne(id)]
    expect(results).toMatchObject(Array(2).fill({ status: 'rejected', error: { cause: { code: 'INVALID_KEY' } } }))
    expect(server.lines).toEqual([])
  })

  test('with findMany, reads in one tick are one request', async () => {
    const server = await serveJson(rows)
    const posts = openRest(server.url, { findMany: true })
    expect(await posts.findMany([3, 77, 1])).toEqual([rows[2], rows[0]])
    expect(server.lines).toEqual(['GET /posts?id=3&id=77&id=1 200'])
  })

  test('with findMany, ids that are too long for one URL go in several', async () => {
    const long = Array.from({ length: 100 }, (_, index) => ({ id: `${'文書/'.repeat(10)}${index}` }))
    const server = await serveJson(long)
    expect(await openRest(server.url, { findMany: true }).findMany(long.map(({ id }) => id))).toEqual(long)
    expect(server.lines).toHaveLength(4)
  })

  test('a pager sorts, filters and counts', async () => {
    const server = await serveJson(rows)
    const pager = openRest(server.url).pager({ size: 2, sort: ['-id', 'title'], filters: { done: false } })
    expect(await pager.loadNext()).toMatchObject({ items: [rows[4], rows[2]], hasNext: true, total: 3 })
    expect(await pager.loadNext()).toMatchObject({ items: [rows[4], rows[2], rows[0]], hasNext: false })
    expect(server.lines[1]).toBe('GET /posts?done=false&_sort=id%2Ctitle&_order=desc%2Casc&_page=2&_limit=2 200')
  })

  test('a refresh finds a new page behind one that has not changed', async () => {
    const server = await serveJson(rows.slice(0, 2))
    const pager = openRest(server.url).pager({ size: 2 })
    expect(await pager.loadNext()).toMatchObject({ hasNext: false, total: 2 })
    server.rows().push(rows[2])
    expect(await pager.refresh()).toMatchObject({ hasNext: true, total: 3 })
  })

  test('findAll reads a list that comes in pages to its end', async () => {
    const server = await serveJson(rows)
    expect(await openRest(`${server.url}?_page=1&_limit=2`).findAll()).toEqual(rows)
  })
})

describe('on other servers', () => {
  test('cursors come from Link, under renamed parameters', async () => {
    const link = '</x?a=1,2>; title="a, rel=next"; rel=help, </posts?after=a%2Bb>; REL="last next"'
    const server = await serve({ json: [rows[0]], headers: { link } }, { json: [rows[1]] })
    const params = { cursor: 'after', size: 'n', sort: 'sort', order: false }
    const pager = openRest(`${server.origin}/posts`, { params }).pager({ cursor: null, size: 1, sort: '-date' })
    await pager.loadNext()
    const state = await pager.loadNext()
    expect([idsOf(state), state.hasNext]).toEqual([[1, 2], false])
    expect(server.lines()).toEqual(['GET /posts?sort=-date&n=1', 'GET /posts?sort=-date&after=a%2Bb&n=1'])
  })

  test('readList finds the items and the cursor in an envelope', async () => {
    const server = await serve({ json: { data: [rows[0]], more: 'b' } }, { json: { data: [rows[1]], more: null } })
    const posts = openRest(`${server.origin}/posts`, { readList: ({ data, more }) => ({ items: data, next: more }) })
    expect(await posts.findAll()).toEqual(rows.slice(0, 2))
    expect(server.lines()).toEqual(['GET /posts', 'GET /posts?cursor=b'])
  })

  test.each([
    [{ status: 404 }, 'HTTP_STATUS', 'answered 404'],
    [{ json: { data: [] } }, 'INVALID_RESPONSE', '"readList"'],
    [{ json: [{ id: 1 }, { id: 'x' }] }, 'INVALID_RESPONSE', 'body.1.id'],
    [{ json: [], headers: { link: '</posts>; rel=next' } }, 'INVALID_RESPONSE', 'one that was read'],
  ])('a list answered with %j is an error, not an empty list', async (answer, code, words) => {
    const server = await serve(answer)
    const posts = openRest(`${server.origin}/posts`, { schema: z.object({ id: z.number() }) })
    expectStoreError(await reasonOf(posts.findAll()), code, words)
  })

  test('an empty cursor ends a list', async () => {
    const server = await serve({ json: { items: [{ id: 1 }], next: '', previous: '' } })
    const remote = restRemote(server.origin, { readList: (body) => body as never })
    expect(await remote.findAll(context())).toEqual([{ id: 1 }])
    expect(await remote.findPage({ size: 1 }, context())).toEqual({ items: [{ id: 1 }], next: null, previous: null })
    expect(server.lines()).toEqual(['GET /', 'GET /?_limit=1'])
  })

  test('with one name for page and cursor, numbered pages in an envelope serve findAll and findPage', async () => {
    const server = await serve(({ url }) => ({
      json: url.includes('_page=2') ? { items: [{ id: 2 }], next: null } : { items: [{ id: 1 }], next: 2 },
    }))
    const remote = restRemote(server.origin, { readList: (body) => body as never, params: { cursor: '_page' } })
    expect(await remote.findAll(context())).toEqual([{ id: 1 }, { id: 2 }])
    expect(idsOf(await remote.findPage({ size: 1, page: 2 }, context()))).toEqual([2])
  })

  test('a next link is relative to where a redirect led', async () => {
    const server = await serve(
      { status: 301, headers: { location: '/v2/posts' } },
      { json: [{ id: 1 }], headers: { link: '<posts?page=2>; rel=next' } },
      { json: [{ id: 2 }] },
    )
    expect(await openRest(`${server.origin}/posts`).findAll()).toEqual([{ id: 1 }, { id: 2 }])
    expect(server.lines()).toEqual(['GET /posts', 'GET /v2/posts', 'GET /v2/posts?page=2'])
  })

  test('a next link to another origin is not followed', async () => {
    const other = await serve({ json: [] })
    const server = await serve({ json: [], headers: { link: `<${other.origin}/posts>; rel=next` } })
    expectStoreError(await reasonOf(openRest(server.origin).findAll()), 'INVALID_RESPONSE', 'another origin')
    expect(other.lines()).toEqual([])
  })

  test('a retried insert has the same Idempotency-Key and new headers', async () => {
    const server = await serve({ status: 503 }, { status: 201, json: { id: 7 } })
    let token = 0
    const posts = openRest(server.origin, { headers: () => ({ authorization: `t${++token}` }) })
    const { writeId, id } = await posts.insertOne({ title: 'x' })
    await posts.sync()
    expect(
      server.received.map(({ headers, body }) => [headers['idempotency-key'], headers.authorization, body]),
    ).toEqual([
      [writeId, 't1', '{"title":"x"}'],
      [writeId, 't2', '{"title":"x"}'],
    ])
    expect(await posts.findOne(id)).toEqual({ id: 7, title: 'x' })
  })

  test.each([
    [{ title: ' x ' }, { id: 7, title: 'x', owner: 'me' }, { id: 7, title: 'x', owner: 'me' }],
    [{}, { id: 7, title: 'Untitled' }, { id: 7, title: 'Untitled' }],
    [{ at: new Date(0) }, { id: 7, at: new Date(0), owner: 'me' }, { id: 7, at: new Date(0), owner: 'me' }],
    [{ title: 'x' }, { id: 7, ok: true }, { id: 7, title: 'x' }],
  ])('an insert of %j that is answered with %j gives %j', async (properties, json, item) => {
    const server = await serve({ status: 201, json })
    const posts = openRest(server.origin)
    await posts.insertOne(properties)
    expect([await posts.findOne(7), server.lines()]).toEqual([item, ['POST /']])
  })

  test('Retry-After holds an insert back', async () => {
    const server = await serve({ status: 429, headers: { 'retry-after': '600' } })
    const posts = openRest(server.origin)
    expect((await posts.insertOne({ id: 1 })).error).toMatchObject({ name: 'RetryAfter', ms: 600_000 })
    expect([await posts.sync(), server.lines()]).toEqual([{ pending: 1 }, ['POST /']])
  })

  test.each([
    [{ json: { id: '7', title: 'x', likes: 0 } }, { id: '7', title: 'x', likes: 0 }],
    [{ status: 503 }, { id: 7, title: 'x' }],
  ])('an insert answered with only a Location, and then %j, takes its id from there', async (second, item) => {
    const server = await serve({ status: 201, headers: { location: '/posts/7' } }, second)
    const result = await openRest(`${server.origin}/posts`).insertOne({ title: 'x' })
    expect([result.status, result.response]).toEqual(['synced', item])
  })

  test.each([
    [{ status: 201, json: { ok: true } }, 'INVALID_RESPONSE', 'not sent again'],
    [{ status: 409 }, 'HTTP_STATUS', 'answered 409'],
  ])('an insert answered with %j is rejected, not repeated', async (answer, code, words) => {
    const server = await serve(answer)
    const { status, error } = await openRest(server.origin).insertOne({ title: 'x' })
    expect([status, server.lines()]).toEqual(['rejected', ['POST /']])
    expectStoreError(error.reason, code, words)
  })

  test("a listed item's edit is conditional through etagOf, and is merged after a 412", async () => {
    const theirs = { id: 1, v: 2, title: 'a', done: true }
    const server = await serve(
      { json: [{ id: 1, v: 1, title: 'a', done: false }] },
      { status: 412 },
      { json: theirs, headers: { etag: '"2"' } },
      { status: 204 },
    )
    const posts = openRest(server.origin, { etagOf: ({ v }) => `"${v}"`, readBeforeWrite: false })
    await posts.findAll()
    expect((await posts.updateOne(1, (post) => void (post.title = 'b'))).status).toBe('synced')
    expect(server.received.map(({ headers }) => headers['if-match'])).toEqual([undefined, '"1"', undefined, '"2"'])
    expect(JSON.parse(server.received[3].body)).toEqual({ ...theirs, title: 'b' })
  })

  test.each([
    [{ sort: { title: 1 } }, '"sort"'],
    [{ filters: 'done' }, '"filters"'],
    [{ filters: { _limit: 1 } }, 'paging parameter'],
    [{ filters: { tag: [] } }, 'is empty'],
  ])('a page with %j is refused unsent', async (request, words) => {
    const server = await serve({ json: [] })
    const page = restRemote(server.origin).findPage({ size: 1, ...request }, context())
    expectStoreError(await reasonOf(page), 'INVALID_OPTION', words)
    expect(server.lines()).toEqual([])
  })

  test.each([
    ['', {}, '"baseUrl"'],
    ['/posts', { params: { limit: 'n' } }, '"params.limit"'],
    ['/posts', { live: { one: '/events' } }, '"live.one"'],
  ])('restRemote(%j, %j) names the bad option', (url, options, words) => {
    expectStoreError(
      thrownBy(() => restRemote(url, options)),
      'INVALID_OPTION',
      words,
    )
  })
})
