import { once } from 'node:events'
import type { ServerResponse } from 'node:http'
import { restRemote, sseFetcher } from 'storechart/http'
import { manualClock } from 'storechart/testing'
import { expect, onTestFinished, test, vi } from 'vitest'
import { expectStoreError, isWaiting, reasonOf, settle, thrownBy } from '../kit/promises.js'
import { listen, serve } from './loopback-server.js'

const EVENTS = { 'content-type': 'text/event-stream' }
const reconnect = { baseDelay: 0 }

function read(open: (context: { signal: AbortSignal }) => any) {
  const controller = new AbortController()
  onTestFinished(() => controller.abort())
  const results = open(controller)[Symbol.asyncIterator]()
  return async () => {
    const { done, value } = await results.next()
    return done ? 'end' : (value.error ?? value.value)
  }
}

const follow = (url, options) => read((context) => sseFetcher(() => url, options)(undefined, context))

/** A stand-in for the network, so that the test knows when each chunk has been read. */
function handFed(options = {}, status = 200) {
  const clock = manualClock()
  const connections: { send(text: string): Promise<void>; signal: AbortSignal; lastId: string | null }[] = []
  async function fetch(request: Request, { signal }) {
    const start = (body) => {
      const send = async (text) => (body.enqueue(new TextEncoder().encode(text)), settle())
      connections.push({ send, signal, lastId: request.headers.get('last-event-id') })
    }
    return new Response(new ReadableStream({ start }), { status, headers: EVENTS })
  }
  const next = follow('http://127.0.0.1/', { fetch, clock, reconnect, ...options })
  return { clock, connections, next, aborts: () => connections.map(({ signal }) => signal.aborted) }
}

/** Serves `start`, and then `more` for as long as the client reads. */
async function serveEndlessly(status: number, start: string, more: string) {
  const closings: Promise<unknown>[] = []
  const pour = (response: ServerResponse) => response.write(more, (error) => error || setImmediate(pour, response))
  const origin = await listen((_, response) => {
    closings.push(once(response, 'close'))
    response.writeHead(status, EVENTS).write(start)
    pour(response)
  })
  return { origin, closings }
}

test('a stream that is silent for two minutes is resumed on a new connection, with no error', async () => {
  const { clock, connections, next, aborts } = handFed()
  const first = next()
  await settle()
  await connections[0]!.send('id: 7\ndata: 1\n\n')
  const second = (await first, next())
  await clock.advance(119_999)
  expect(aborts()).toEqual([false])
  await clock.advance(1)
  expect([aborts(), connections[1]!.lastId]).toEqual([[true, false], '7'])
  await connections[1]!.send('data: 2\n\n')
  expect([await first, await second]).toEqual([1, 2])
})

test('a comment, an event of another type and part of a line each count as life', async () => {
  const { clock, connections, next, aborts } = handFed({ idleTimeout: 100 })
  const value = next()
  for (const text of [':\n', 'event: ping\ndata: 0\n\n', 'da', 'ta: 1\n\n']) {
    await clock.advance(99)
    await connections[0]!.send(text)
  }
  expect([await value, aborts()]).toEqual([1, [false]])
})

test('the time that the reader takes over an event is not silence', async () => {
  const { clock, connections, next, aborts } = handFed({ idleTimeout: 100 })
  const first = next()
  await settle()
  await connections[0]!.send('data: 1\n\n')
  await clock.advance(1000)
  const second = next()
  await connections[0]!.send('data: 2\n\n')
  expect([await first, await second, aborts(), clock.timerCount()]).toEqual([1, 2, [false], 0])
})

test('a connection whose headers never come is closed, named and tried again', async () => {
  const responses: ServerResponse[] = []
  const origin = await listen((_, response) => {
    if (responses.push(response) > 1) response.writeHead(200, EVENTS).write('data: 1\n\n')
  })
  const clock = manualClock()
  const next = follow(origin, { clock, reconnect })
  const failure = next()
  await vi.waitUntil(() => responses.length > 0, 10_000)
  await Promise.all([once(responses[0]!, 'close'), clock.advance(120_000)])
  expectStoreError(await failure, 'TIMEOUT', '"idleTimeout"')
  const value = next()
  await clock.advance(0)
  expect(await value).toBe(1)
})

test('a failing status is told even if its body never comes', async () => {
  const { clock, next, aborts } = handFed({ idleTimeout: 100 }, 404)
  const failure = reasonOf(next())
  await clock.advance(100)
  expectStoreError(await failure, 'HTTP_STATUS', 'answered 404')
  expect(aborts()).toEqual([true])
})

test.each([
  ['a line', 'data: ', 'x'.repeat(2 ** 16)],
  ['a comment', ': ', 'x'.repeat(2 ** 16)],
  ['an event of short lines', '', `data: ${'x'.repeat(1000)}\n`.repeat(64)],
])('%s that never ends is refused by name, and its connection closed', async (_, start, more) => {
  const { origin, closings } = await serveEndlessly(200, start, more)
  expectStoreError(await follow(origin, {})(), 'INVALID_RESPONSE', '"maxEventSize"')
  await closings[0]
})

test.each([
  ['whole', (text) => [text]],
  ['a character at a time', (text) => text.split('')],
])('an event of maxEventSize passes and a longer one does not, when they come %s', async (_, split) => {
  const { connections, next } = handFed({ maxEventSize: 4 })
  const results = next().then(async (first) => [first, await next()])
  await settle()
  for (const text of split('data: 1234\n\ndata: 12345\n\n')) await connections[0]!.send(text).catch(() => {})
  expect(await results).toEqual([1234, expect.objectContaining({ code: 'INVALID_RESPONSE' })])
})

test('after an event that is too large the stream starts afresh, and waits longer each time', async () => {
  const random = vi.spyOn(Math, 'random').mockReturnValue(0)
  onTestFinished(() => random.mockRestore())
  const { clock, connections, next } = handFed({ maxEventSize: 4, reconnect: { baseDelay: 100 } })
  let coming = next()
  await settle()
  for (const [index, delay] of [100, 200, 400].entries()) {
    await connections[index]!.send('id: 1\ndata: 1\n\ndata: 12345\n\n')
    expect([await coming, (await next()).code]).toEqual([1, 'INVALID_RESPONSE'])
    coming = next()
    await clock.advance(delay - 1)
    expect(connections).toHaveLength(index + 1)
    await clock.advance(1)
  }
  expect(connections.map(({ lastId }) => lastId)).toEqual([null, null, null, null])
})

test("an error's body that never ends is cut off by name, and its status told", async () => {
  const { origin, closings } = await serveEndlessly(503, '', 'x'.repeat(2 ** 16))
  const error = await follow(origin, { maxBodySize: 100_000 })()
  expectStoreError(error, 'HTTP_STATUS', '"maxBodySize"')
  expect(error.status).toBe(503)
  await closings[0]
})

test('an event that is nested too deeply is refused by name, and the connection goes on', async () => {
  const text = `data: ${'['.repeat(100_000)}${']'.repeat(100_000)}\n\ndata: [[1]]\n\ndata: [1]\n\n`
  const server = await serve({ headers: EVENTS, text })
  const next = follow(server.origin, { maxDepth: 1 })
  expectStoreError(await next(), 'INVALID_RESPONSE', '"maxDepth"')
  expectStoreError(await next(), 'INVALID_RESPONSE', '"maxDepth"')
  expect([await next(), server.received.length]).toEqual([[1], 1])
})

test('a 403 whose Retry-After asks for no wait is no refusal either', async () => {
  const server = await serve({ status: 403, headers: { 'retry-after': '0' } }, { headers: EVENTS, text: 'data: 1\n\n' })
  const next = follow(server.origin, { reconnect })
  expect([(await next()).status, await next()]).toEqual([403, 1])
})

test('a 403 with Retry-After is tried again after that wait', async () => {
  const server = await serve(
    { status: 403, headers: { 'retry-after': '60' } },
    { headers: EVENTS, text: 'data: 1\n\n' },
  )
  const clock = manualClock()
  const next = follow(server.origin, { clock })
  expectStoreError(await next(), 'HTTP_STATUS', 'answered 403')
  const value = next()
  await clock.advance(59_999)
  expect(await isWaiting(value)).toBe(true)
  await clock.advance(1)
  expect(await value).toBe(1)
})

test.each(['one', 'many', 'all'])("restRemote's live.%s has the limits that it is given", async (form) => {
  const origin = await listen(({ url }, response) => {
    if (url === '/large') response.writeHead(200, EVENTS).write('data: 12345\n\n')
  })
  const firstOf = (path, limits) => {
    const remote: any = restRemote(origin, { live: { [form]: () => origin + path, ...limits } })
    const observe = remote.observeOne ?? remote.observeMany
    return read((context) => (observe ? observe([1], context) : remote.observeAll(context)))()
  }
  expectStoreError(await firstOf('/large', { maxEventSize: 4 }), 'INVALID_RESPONSE', '"maxEventSize"')
  expectStoreError(await firstOf('/silent', { idleTimeout: 1 }), 'TIMEOUT', '"idleTimeout"')
})

test.each(['idleTimeout', 'maxEventSize'])('%s cannot be 0', (name) => {
  const make = () => sseFetcher(() => '/', { [name]: 0 })
  expectStoreError(thrownBy(make), 'INVALID_OPTION', `"${name}"`)
})
