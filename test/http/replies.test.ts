import { memoryStorage } from 'storechart'
import { DataSources } from 'storechart/collection'
import { HttpError, httpFetcher } from 'storechart/http'
import { describe, expect, test, vi } from 'vitest'
import { z } from 'zod'
import { expectStoreError, reasonOf } from '../kit/promises.js'
import { openRest } from './json-server.js'
import { listen, serve } from './loopback-server.js'
import { assign, KINDS, openHttpStore, TASK, taskApi } from './task-api.js'

const PAGE = { status: 404, text: '<h1>Not found</h1>', headers: { 'content-type': 'text/html' } }
const remoteOnly = { sources: DataSources.remoteOnly }
const context = () => ({ signal: new AbortController().signal, etag: undefined })
const withoutPassword = (fields) => ({ ...fields, password: undefined, title: fields.title.toLowerCase() })

describe.each(KINDS)('in %s', (_, open) => {
  async function start(habits = {}, options = {}) {
    const api = await taskApi(habits)
    const tasks = open(api.list, { probe: api.list }, options)
    await tasks.get(1)
    api.take()
    const fresh = () => (tasks.fresh ? tasks.fresh(1) : tasks.findOne(1, remoteOnly))
    return { api, tasks, fresh }
  }

  describe('a 404 that is a page', () => {
    test.each([PAGE, { status: 404, text: 'default backend - 404' }])(
      'ends no write and removes nothing while the probe gets it too',
      async (page) => {
        const { api, tasks, fresh } = await start({ rows: [TASK, { ...TASK, id: 2 }] })
        api.before = () => page
        expectStoreError(await reasonOf(fresh()), 'INVALID_RESPONSE', 'gateway')
        const results = [await tasks.update(1, assign({ done: true })), await tasks.remove(2)]
        expect(results.map(({ status }) => status)).toEqual(['queued', 'queued'])
        api.comeBack()
        await tasks.sync()
        expect([...api.rows.values()]).toMatchObject([{ id: 1, done: true }])
      },
    )

    test('is not believed for a probe that comes just after the deploy', async () => {
      const { api, tasks } = await start()
      api.before = () => (api.comeBack(), PAGE)
      expect((await tasks.remove(1)).status).toBe('synced')
      expect([api.takeMethods(), api.rows.size]).toEqual([['DELETE', 'GET', 'DELETE'], 0])
    })

    test('is not believed for a probe that gets a web page', async () => {
      const { api, tasks } = await start()
      api.before = ({ url }) => (url === '/tasks' ? { ...PAGE, status: 200 } : PAGE)
      expect((await tasks.remove(1)).status).toBe('queued')
    })

    test('is believed when it comes again after the probe, and JSON or nothing at once', async () => {
      const { api, tasks } = await start()
      const counts = []
      for (const answer of [PAGE, { status: 404, json: {} }, { status: 404 }]) {
        api.before = ({ url }) => (url === '/tasks' ? undefined : answer)
        counts.push([(await tasks.remove(1)).status, api.take().length])
      }
      expect(counts).toEqual([
        ['synced', 3],
        ['synced', 1],
        ['synced', 1],
      ])
    })
  })

  test.each([(headers) => ({ status: 204, headers }), (headers) => ({ json: { ok: true }, headers })])(
    'a receipt’s tag serves the next edit, but no read, after a restart too (%#)',
    async (receipt) => {
      const place = { name: 'tasks', storage: memoryStorage() }
      const { api, tasks } = await start(
        { checks: 'tag', store: withoutPassword, reply: (_, tag) => receipt(tag) },
        place,
      )
      await tasks.update(1, assign({ done: true }))
      await tasks.update(1, assign({ title: 'SAND' }))
      expect(api.take().map(({ headers }) => headers['if-match'])).toEqual(['"1"', '"2"'])
      await tasks.close()
      const next = open(api.list, {}, place)
      expect(await (next.fresh?.(1) ?? next.findOne(1, remoteOnly))).toEqual(api.rows.get(1))
    },
  )

  test('a reply without a write-only field is the value, and the field is not sent again', async () => {
    const { api, tasks } = await start({ checks: 'tag', store: withoutPassword })
    await tasks.update(1, assign({ title: 'SAND', password: 'secret' }))
    expect(await tasks.get(1)).toEqual({ ...TASK, title: 'sand', stamp: 2 })
    await tasks.update(1, assign({ done: true }))
    expect(api.take().at(-1).body).not.toContain('secret')
  })

  test('a reply in an envelope is the value', async () => {
    const { api, tasks } = await start({ reply: (row) => ({ json: { id: 'request-7', meta: {}, data: row } }) })
    await tasks.update(1, assign({ done: true }))
    expect(await tasks.get(1)).toEqual(api.rows.get(1))
  })

  test('a first attempt’s 409 over an unchanged value is rejected once, with the server’s reason', async () => {
    const { api, tasks } = await start({ checks: 'tag' })
    api.before = ({ method }) => (method === 'PUT' ? { status: 409, json: { error: 'taken' } } : undefined)
    const { status, error } = await tasks.update(1, assign({ title: 'Sand' }))
    expect([status, error.reason.body, api.takeMethods()]).toEqual(['rejected', { error: 'taken' }, ['PUT', 'GET']])
  })

  test('a retry’s 409 over an unchanged value waits a minute for an earlier attempt', async ({ onTestFinished }) => {
    const { api, tasks } = await start()
    vi.useFakeTimers({ toFake: ['Date'] })
    onTestFinished(() => void vi.useRealTimers())
    api.goDown()
    await tasks.update(1, assign({ title: 'Sand' }))
    api.before = ({ method }) => (method === 'PUT' ? { status: 409, json: { error: 'taken' } } : undefined)
    expect(await tasks.sync()).toEqual({ pending: 1 })
    vi.setSystemTime(Date.now() + 60_000)
    await tasks.sync()
    expect(await tasks.rejectedWrites()).toMatchObject([{ error: { status: 409, body: { error: 'taken' } } }])
  })

  describe.each([
    ['adds its coding to', (etag) => etag.replace(/"$/, '-gzip"')],
    ['replaces', (etag) => `"proxy${etag.slice(1)}`],
    ['weakens', (etag) => `W/${etag}`],
  ])('behind a proxy that %s the tag', (_, alter) => {
    async function behindProxy() {
      const api = await taskApi({ checks: 'tag' })
      api.before = (request) => {
        const answer = api.handle(request)
        return answer.headers?.etag ? { ...answer, headers: { etag: alter(answer.headers.etag) } } : answer
      }
      const tasks = open(api.list)
      await tasks.get(1)
      return { api, tasks }
    }

    test('edits and a delete arrive, and a colleague’s field stays', async () => {
      const { api, tasks } = await behindProxy()
      await tasks.update(1, assign({ done: true }))
      api.colleague({ notes: 'theirs' })
      await tasks.update(1, assign({ title: 'mine' }))
      expect(api.rows.get(1)).toMatchObject({ done: true, notes: 'theirs', title: 'mine' })
      expect([(await tasks.remove(1)).status, api.rows.size]).toEqual(['synced', 0])
    })
  })

  test('a server that insists on If-Match gets its own tag, though a proxy weakened it', async () => {
    const api = await taskApi({ checks: 'tag' })
    api.before = (request) => {
      if (request.method !== 'GET' && !request.headers['if-match']) return { status: 428 }
      const answer = api.handle(request)
      return { ...answer, headers: { etag: `W/${answer.headers?.etag}` } }
    }
    expect((await open(api.list).update(1, assign({ done: true }))).status).toBe('synced')
    expect(api.take().at(-1).headers['if-match']).toBe('"1"')
  })

  test('a 412 that no tag cures is rejected with the server’s reason', async () => {
    const { api, tasks } = await start({ checks: 'tag' })
    api.before = ({ method }) => (method === 'PUT' ? { status: 412, json: { error: 'locked' } } : undefined)
    expect(await tasks.update(1, assign({ done: true }))).toMatchObject({
      status: 'rejected',
      error: { body: { error: 'locked' } },
    })
  })

  test('an update gets past a 500 that the server has stored under its key', async () => {
    const { api, tasks } = await start()
    let poisoned
    api.before = ({ headers: { 'idempotency-key': key } }) =>
      key && key === (poisoned ??= key) ? { status: 500 } : undefined
    expect((await tasks.update(1, assign({ done: true }))).status).toBe('queued')
    expect([await tasks.sync(), api.rows.get(1).done]).toEqual([{ pending: 0 }, true])
  })

  test.each([
    [503, '99999999', 86_400_000],
    [429, '9'.repeat(400), 86_400_000],
    [429, 'Fri, 01 Jan 2100 00:00:00 GMT', 86_400_000],
    [403, '60', 60_000],
  ])('a %i with Retry-After keeps the write, for at most a day (%#)', async (status, wait, ms) => {
    const { api, tasks } = await start({ checks: 'tag' })
    api.before = () => ({ status, headers: { 'retry-after': wait } })
    expect(await tasks.update(1, assign({ done: true }))).toMatchObject({ status: 'queued', error: { ms, status } })
  })

  test.each([true, false])('a 303 to an edit is a delivery only if a read shows it (%s)', async (isMade) => {
    const { api, tasks } = await start({ checks: 'tag' })
    api.before = (request) =>
      request.method === 'PUT'
        ? (isMade && api.handle(request), { status: 303, headers: { location: '/' } })
        : undefined
    expect((await tasks.update(1, assign({ done: true }))).status).toBe(isMade ? 'synced' : 'queued')
  })
})

test('with no probe, a plain store believes a 404 page', async () => {
  const server = await serve(PAGE)
  expect([(await openHttpStore(server.origin).remove(1)).status, server.lines()]).toEqual(['synced', ['DELETE /1']])
})

test('a plain store whose fetcher unwraps an envelope merges with what is inside it', async () => {
  const api = await taskApi({ checks: 'tag', envelope: (data) => ({ data }) })
  const converter = { fromNetworkToLocal: ({ data }) => data }
  const tasks = openHttpStore(api.list, { adopt: ({ body }) => body.data }, { converter })
  await tasks.get(1)
  api.colleague({ notes: 'theirs' })
  await tasks.update(1, assign({ done: true }))
  expect(api.rows.get(1)).toEqual({ ...TASK, notes: 'theirs', done: true, stamp: 3 })
})

test('a receipt that shares a null with the value is not laid over it', async () => {
  const job = { id: 1, status: 'open', error: null, n: 0 }
  const server = await serve({ json: job, headers: { etag: '"1"' } }, { json: { status: 'ok', error: null } })
  const jobs = openHttpStore(server.origin)
  await jobs.update(1, assign({ n: 1 }))
  expect(await jobs.get(1)).toEqual({ ...job, n: 1 })
})

test('a POST keeps its key after a 500, since it may append', async () => {
  const api = await taskApi()
  const tasks = openHttpStore(api.list, { method: 'POST' })
  api.before = ({ method }) => (method === 'POST' ? { status: 500 } : undefined)
  const { writeId } = await tasks.update(1, assign({ done: true }))
  api.colleague({ notes: 'theirs' })
  await tasks.sync()
  expect(api.take().flatMap(({ headers }) => headers['idempotency-key'] ?? [])).toEqual([writeId, writeId])
})

test('a plain store’s edit of a value that was deleted says so', async () => {
  const api = await taskApi()
  const tasks = openHttpStore(api.list)
  await tasks.get(1)
  api.rows.clear()
  expect((await tasks.update(1, assign({ done: true }))).error.message).toContain('deleted on the server')
})

test('a related item is not taken for the item in an envelope', async () => {
  const post = { slug: 'a', author: { id: 5 } }
  expect(await openRest((await serve({ json: post })).origin, {}, { idField: 'slug' }).findOne('a')).toEqual(post)
})

test('a list whose total counts a row that comes twice is whole', async () => {
  const headers = { 'x-total-count': '4' }
  const server = await serve(({ url }) => ({
    json: url.includes('_page=2') ? [{ id: 3 }, { id: 3 }] : [{ id: 1 }, { id: 2 }],
    headers,
  }))
  expect(await openRest(server.origin).findAll()).toHaveLength(3)
})

describe('an insert', () => {
  test.each([undefined, z.looseObject({ id: z.number() })])(
    'and reads work on a server that wraps each item (%#)',
    async (schema) => {
      const api = await taskApi({ envelope: (data) => ({ data, meta: {} }) })
      const tasks = openRest(api.list, { schema })
      const { id } = await tasks.insertOne({ title: 'Sand' })
      expect([await tasks.findOne(id), await tasks.findOne(1)]).toEqual([api.rows.get(101), api.rows.get(1)])
    },
  )

  test('and an update go through itemUrl, writeItem and readItem', async () => {
    const server = await serve(({ body }) => ({
      json: { a: { b: { id: 7, title: 'x', ...(body && JSON.parse(body).task) } } },
    }))
    const tasks = openRest(`${server.origin}/tasks`, {
      itemUrl: (list, id) => `${list}/${id}.json`,
      writeItem: (task) => ({ task }),
      readItem: ({ a }) => a.b,
    })
    await tasks.insertOne({ title: 'x' })
    expect((await tasks.updateOne(7, assign({ title: 'y' }))).response).toEqual({ id: 7, title: 'y' })
    expect(server.lines()).toEqual(['POST /tasks', 'GET /tasks/7.json', 'PUT /tasks/7.json'])
    expect(server.received[2].body).toBe('{"task":{"id":7,"title":"y"}}')
  })

  test('whose reply lacks a write-only field is what the server has', async () => {
    const api = await taskApi({ store: withoutPassword })
    const { response } = await openRest(api.list).insertOne({ title: 'SAND', password: 'secret' })
    expect(response).toEqual({ id: 101, title: 'sand', stamp: 2 })
  })

  test('that the client named, and the server tidied up, is made once after a lost reply', async () => {
    const api = await taskApi({ store: withoutPassword })
    const tasks = openRest(api.list)
    api.loseReplies()
    await tasks.insertOne({ id: 7, title: 'SAND', password: 'secret' })
    api.comeBack()
    expect([await tasks.sync(), await tasks.rejectedWrites(), api.rows.get(7).stamp]).toEqual([{ pending: 0 }, [], 2])
  })

  test.each([
    ['its item', '/tasks/7', { json: { id: 7, title: 'x' } }, 'synced'],
    ['its item, which cannot be read now', '/tasks/7', { cut: true }, 'synced'],
    ['its item at another path', '/items/x', { json: { id: 7, title: 'x' } }, 'synced'],
    ['a page of its item', '/tasks/7/edit', { cut: true }, 'synced'],
    ['the list', '/tasks?created=1', { json: [] }, 'rejected'],
    ['a page that cannot be read now', '/items/x', { cut: true }, 'rejected'],
    ['a login page', '/tasks/sign_in', { ...PAGE, status: 200 }, 'queued'],
    ['the signed-in user', '/session', { json: { id: 7, name: 'Ann' } }, 'queued'],
  ])('that is answered with a 303 to %s', async (_, location, shown, status) => {
    const server = await serve({ status: 303, headers: { location } }, shown)
    const result = await openRest(`${server.origin}/tasks`).insertOne({ title: 'x' })
    expect(result).toMatchObject(status === 'synced' ? { status, id: 7 } : { status })
  })

  test.each([
    [{ title: 'x' }, { id: 7, project: { id: 3, title: 'Roof' } }],
    [
      { title: 'x', projectId: 3 },
      { id: 7, project: { id: 3, title: 'x' } },
    ],
    [
      { message: 'Hello', to: 'Ann' },
      { id: 7, message: 'Created' },
    ],
  ])('of %j takes only its id from the receipt %j', async (fields, json) => {
    const server = await serve({ status: 201, json }, { status: 405 })
    expect((await openRest(server.origin).insertOne(fields)).response).toEqual({ ...fields, id: 7 })
  })

  test('keeps its key, though the server has stored a 500 under it', async () => {
    const server = await serve({ status: 500 })
    const tasks = openRest(server.origin)
    const { writeId } = await tasks.insertOne({ title: 'x' })
    await tasks.sync()
    expect(server.received.map(({ headers }) => headers['idempotency-key'])).toEqual([writeId, writeId])
  })

  test('waits out a gateway’s 404', async () => {
    const server = await serve(PAGE)
    expect((await openRest(server.origin).insertOne({ title: 'x' })).status).toBe('queued')
  })
})

describe('a redirected read', () => {
  const headers = { 'x-api-key': 'secret', authorization: 'token' }

  test('has the app’s headers within the origin, and none after it has left', async () => {
    const other = await serve(() => ({ status: 302, headers: { location: `${home.origin}/back` } }))
    const home = await serve(
      { status: 301, headers: { location: '/next' } },
      { status: 307, headers: { location: other.origin } },
      { json: 1 },
    )
    const withCookie = (request, init) => (request.headers.set('cookie', 'mine'), fetch(request, init))
    expect(await httpFetcher(home.url, { headers, fetch: withCookie })(1, context())).toMatchObject({ value: 1 })
    const seen = ({ headers: sent }) => [sent['x-api-key'], sent.authorization, sent.cookie].join()
    expect([...home.received, ...other.received].map(seen)).toEqual([
      'secret,token,mine',
      'secret,token,mine',
      ',,',
      ',,',
    ])
  })

  test('has none of the headers that the app’s own fetch adds', async () => {
    const other = await serve({ json: 1 })
    const home = await serve({ status: 302, headers: { location: other.origin } })
    const withKey = (request, init) => (request.headers.set('x-api-key', 'secret'), fetch(request, init))
    await httpFetcher(home.url, { fetch: withKey })(1, context())
    expect([home, other].map(({ received }) => received[0].headers['x-api-key'])).toEqual(['secret', undefined])
  })

  test('that goes round in a circle is an error', async () => {
    const server = await serve({ status: 302, headers: { location: '/' } })
    expect(await reasonOf(httpFetcher(server.url, { headers })(1, context()))).toMatchObject({ status: 302 })
  })
})

describe('limits', () => {
  const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth)

  test.each([200, 500])('a body that never ends is cut off, with status %i', async (status) => {
    const origin = await listen((_, response) => {
      const more = () => response.write(' '.repeat(65_536), (error) => error || more())
      response.writeHead(status).write('[')
      more()
    })
    const error = await reasonOf(httpFetcher(() => origin, { maxBodySize: 1_000_000 })(undefined, context()))
    expectStoreError(error, ...(status === 200 ? ['INVALID_RESPONSE', '"maxBodySize"'] : ['HTTP_STATUS', '500']))
  })

  test('a body that is declared too large is refused at its start', async () => {
    const origin = await listen(
      (_, response) => void response.writeHead(200, { 'content-length': 2 ** 27 + 1 }).write('['),
    )
    expectStoreError(await reasonOf(openRest(origin).findAll()), 'INVALID_RESPONSE', '134217728 bytes')
  })

  test('JSON is taken up to maxDepth, and refused beyond it', async () => {
    const read = async (depth, options?) =>
      httpFetcher((await serve({ text: nested(depth) })).url, options)(1, context())
    expect([await read(256), await read(300, { maxDepth: 300 })]).toMatchObject(
      Array(2).fill({ fetcherResult: 'data' }),
    )
    for (const depth of [257, 100_000]) expectStoreError(await reasonOf(read(depth)), 'INVALID_RESPONSE', '"maxDepth"')
  })

  test('a write whose reply is over a limit has arrived all the same', async () => {
    const server = await serve({ text: nested(1000) })
    expect((await openHttpStore(server.origin).write(1, TASK)).status).toBe('synced')
  })
})

test('a stored HttpError comes back as one, with the server’s answer and no header of the request', async () => {
  const api = await taskApi({ checks: 'tag', rows: [TASK, { ...TASK, id: 2 }] })
  const storage = memoryStorage()
  const before = openRest(api.list, { headers: { authorization: 'secret' } }, { storage })
  await before.updateOne(1, assign({ title: '' }))
  await before.findOne(2)
  api.before = () => ({ status: 503, json: { error: 'x'.repeat(1e6) }, headers: { 'retry-after': '600' } })
  await before.updateOne(2, assign({ done: true }))
  await before.close()
  const tasks = openRest(api.list, {}, { storage })
  const [[rejected], [pending]] = [await tasks.rejectedWrites(), await tasks.pendingWrites()]
  expect(rejected.error.reason).toBeInstanceOf(HttpError)
  expect([rejected.error, rejected.error.reason]).toMatchObject(
    Array(2).fill({ status: 422, body: { title: ['is blank'] } }),
  )
  expect([pending.error.status, (pending.error.body as string).length]).toEqual([503, 16_384])
  const records = await Promise.all((await storage.list('')).map((path) => storage.get(path)))
  expect(JSON.stringify(records)).not.toContain('secret')
})
