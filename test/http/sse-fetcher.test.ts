import { once } from 'node:events'
import { createStore } from 'storechart'
import { sseFetcher } from 'storechart/http'
import { manualClock, recordResponses } from 'storechart/testing'
import { expect, onTestFinished, test, vi } from 'vitest'
import { z } from 'zod'
import { expectStoreError, reasonOf, thrownBy } from '../kit/promises.js'
import { openRest, serveJson } from './json-server.js'
import { listen, serve } from './loopback-server.js'

const EVENTS = { 'content-type': 'text/event-stream; charset=utf-8' }
const eventually = (check) => vi.waitFor(check, { timeout: 10_000 })

/** A server that keeps each connection open for the test to write to. */
async function serveEvents() {
  const connections = []
  const origin = await listen((request, response) => {
    response.writeHead(200, EVENTS).flushHeaders()
    connections.push(Object.assign(response, { url: request.url, sent: request.headers }))
  })
  const connection = (index) =>
    eventually(() => (expect(connections.length).toBeGreaterThan(index), connections[index]))
  return { origin, connections, connection }
}

/** Runs a fetcher on a clock that notes each wait and ends it at once, so no silence may be timed by it. */
function follow(url, options = {}) {
  const waits = []
  const setTimeout = (callback, ms) => (waits.push(ms), setImmediate(() => callback()))
  const clock = { now: Date.now, setTimeout, clearTimeout: clearImmediate }
  const controller = new AbortController()
  onTestFinished(() => controller.abort())
  const results = sseFetcher(() => url, { clock, idleTimeout: Infinity, ...options })(undefined, controller)[
    Symbol.asyncIterator
  ]()
  const next = async () => {
    const { done, value } = await results.next()
    return done ? 'end' : (value.error ?? value.value)
  }
  return { next, waits, controller }
}

test('a store gets each event as a value, and hangs up when its last reader leaves', async () => {
  const server = await serveEvents()
  const store = createStore({ fetcher: sseFetcher((id) => `${server.origin}/${id}`) })
  onTestFinished(() => store.close())
  const controller = new AbortController()
  const recording = recordResponses(store.stream(7, { signal: controller.signal }))
  const connection = await server.connection(0)
  connection.write(': hello\n\ndata: 1\n\nevent: ping\ndata: 5\n\ndata:\n\ndata: {"a":\r\ndata: 2}\r\n\r\n')
  expect((await recording.take(3)).map(({ type, value }) => value ?? type)).toEqual(['loading', 1, { a: 2 }])
  expect([connection.url, connection.sent.accept]).toEqual(['/7', 'text/event-stream'])
  controller.abort()
  await once(connection, 'close')
})

test('a character that is split across chunks arrives whole', async () => {
  const server = await serveEvents()
  const { next } = follow(server.origin, { event: 'price' })
  const bytes = Buffer.from('event: price\ndata: 1\n\nevent: price\ndata: "€"\n\n')
  void server.connection(0).then((connection) => connection.write(bytes.subarray(0, -4)))
  expect(await next()).toBe(1)
  server.connections[0].write(bytes.subarray(-4))
  expect(await next()).toBe('€')
})

test('an event whose lines end in CR arrives at once, and a CRLF that is split across chunks is one line end', async () => {
  const server = await serveEvents()
  const { next } = follow(server.origin)
  void server.connection(0).then((connection) => connection.write('data: 1\r\r'))
  expect(await next()).toBe(1)
  server.connections[0].write('data: 2\r\n\r\ndata: [3,\r')
  expect(await next()).toBe(2)
  server.connections[0].end('\ndata: 4]\r\n\r')
  expect(await next()).toEqual([3, 4])
})

test('an id that no header can hold is left out of the next connection', async () => {
  const server = await serve({ headers: EVENTS, text: 'id: a\x01b\ndata: 1\n\n' })
  const { next } = follow(server.origin)
  expect([await next(), await next()]).toEqual([1, 1])
  expect(server.received.map(({ headers }) => headers['last-event-id'])).toEqual([undefined, undefined])
})

test('an event that is not JSON or does not fit is an error, and the connection goes on', async () => {
  const server = await serve({ headers: EVENTS, text: 'data: {oops\n\ndata: "x"\n\ndata: 3\n\n' })
  const { next } = follow(`${server.origin}/?key=secret`, { schema: z.number() })
  expectStoreError(
    await next(),
    'INVALID_RESPONSE',
    '/?key=* answered 200 (text/event-stream; charset=utf-8), but an event is not JSON',
  )
  expectStoreError(await next(), 'INVALID_RESPONSE', 'does not fit the schema')
  expect([await next(), server.received.length]).toEqual([3, 1])
})

test("each connection has new headers and the last whole event's id, after the wait that the server set", async () => {
  const server = await serve(
    { headers: EVENTS, text: 'retry: 5000\nid: é1\ndata: 1\n\ndata: 2\n\nid: 9\ndata: 9' },
    { headers: EVENTS, text: 'id:\ndata: 3\n\n' },
    { status: 204 },
  )
  let token = 0
  const { next, waits } = follow(server.origin, { headers: () => ({ authorization: `t${++token}` }) })
  expect([await next(), await next(), await next(), await next(), waits]).toEqual([1, 2, 3, 'end', [5000, 5000]])
  expect(server.received.map(({ headers }) => [headers.authorization, headers['last-event-id']])).toEqual([
    ['t1', undefined],
    ['t2', Buffer.from('é1').toString('latin1')],
    ['t3', undefined],
  ])
})

test('passing failures are errors, with waits that double, heed Retry-After, and start over', async () => {
  const random = vi.spyOn(Math, 'random').mockReturnValue(0)
  onTestFinished(() => random.mockRestore())
  const server = await serve(
    { status: 503 },
    { status: 401 },
    { status: 500 },
    { status: 429, headers: { 'retry-after': '9' } },
    { headers: EVENTS, text: 'data: 1\n\n' },
    { status: 204 },
  )
  const { next, waits } = follow(server.origin, { reconnect: { baseDelay: 100, maxDelay: 300 } })
  for (const status of [503, 401, 500, 429]) expectStoreError(await next(), 'HTTP_STATUS', `answered ${status}`)
  expect([await next(), await next(), waits]).toEqual([1, 'end', [100, 200, 300, 9000, 100]])
})

test('a connection that breaks is an error, and is resumed', async () => {
  const server = await serveEvents()
  const { next } = follow(server.origin)
  void server.connection(0).then((connection) => connection.write('id: 1\ndata: 1\n\n'))
  expect(await next()).toBe(1)
  server.connections[0].destroy()
  expect(await next()).toBeInstanceOf(TypeError)
  void server.connection(1).then((connection) => connection.write('data: 2\n\n'))
  expect([await next(), server.connections[1].sent['last-event-id']]).toEqual([2, '1'])
})

test('a wrong content type is named, and tried again', async () => {
  const portal = { headers: { 'content-type': 'text/html' }, text: '<html>' }
  const { next } = follow((await serve(portal, { headers: EVENTS, text: 'data: 1\n\n' })).origin)
  expectStoreError(await next(), 'INVALID_RESPONSE', '(text/html), but events come as text/event-stream')
  expect(await next()).toBe(1)
})

test.each([403, 404])('%i ends the fetch with its error', async (status) => {
  const { next, waits } = follow((await serve({ status })).origin)
  expectStoreError(await reasonOf(next()), 'HTTP_STATUS', `answered ${status}`)
  expect(waits).toEqual([])
})

test('an abort ends the wait before a new connection', async () => {
  const server = await serve({ status: 503 })
  const { next, controller } = follow(server.origin, { clock: manualClock() })
  await next()
  const last = next()
  controller.abort()
  expect([await last, server.received.length]).toEqual(['end', 1])
})

test('a bad option is named', () => {
  const make = () => sseFetcher(() => '/', { reconnect: { baseDelay: -1 } })
  expectStoreError(thrownBy(make), 'INVALID_OPTION', '"reconnect.baseDelay"')
})

test("a collection follows restRemote's live list, through a bad event", async () => {
  const [api, events] = [await serveJson([{ id: 1 }]), await serveEvents()]
  const posts = openRest(api.url, { schema: z.object({ id: z.number() }), live: { all: events.origin } })
  const heard = []
  posts.observeAll().subscribe(({ type, value, error }) => type !== 'loading' && heard.push(value ?? error?.code))
  await eventually(() => expect(heard).toEqual([[{ id: 1 }]]))
  const connection = await events.connection(0)
  connection.write('data: [{"id":"x"}]\n\ndata: [{"id":2}]\n\n')
  await eventually(() => expect(heard.at(-1)).toEqual([{ id: 2 }]))
  expect([heard[1], events.connections.length]).toEqual(['INVALID_RESPONSE', 1])
  await Promise.all([posts.close(), once(connection, 'close')])
})

test("a collection follows restRemote's live item, and null removes it", async () => {
  const [api, events] = [await serveJson([{ id: 1, n: 0 }]), await serveEvents()]
  const schema = z.object({ id: z.number(), n: z.number() })
  const posts = openRest(api.url, { schema, live: { one: (id) => `${events.origin}/${id}` } })
  await posts.findOne(1)
  const heard = []
  posts.observeOne(1).subscribe(({ type, value }) => heard.push(value?.n ?? type))
  const connection = await events.connection(0)
  connection.write('data: {"id":1,"n":1}\n\n')
  await eventually(() => expect(heard.at(-1)).toBe(1))
  connection.write('data: null\n\n')
  await eventually(() => expect(heard.at(-1)).toBe('absent'))
  expect(connection.url).toBe('/1')
})

test("a collection follows restRemote's live form for many items on one connection", async () => {
  const [api, events] = [await serveJson([{ id: 1 }, { id: 2 }]), await serveEvents()]
  const posts = openRest(api.url, { live: { many: (ids) => `${events.origin}/${ids.join()}`, event: 'posts' } })
  await posts.findAll()
  let shown
  posts.observeMany([1, 2]).subscribe(({ value }) => (shown = value))
  const connection = await events.connection(0)
  connection.write('event: posts\ndata: [{"id":2,"n":1}]\n\n')
  await eventually(() => expect(shown).toEqual([{ id: 2, n: 1 }]))
  expect(connection.url).toBe('/1,2')
})
