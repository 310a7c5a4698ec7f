import { inspect } from 'node:util'
import { FetcherResult, StoreError } from 'storechart'
import { HttpError, httpFetcher } from 'storechart/http'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { serve } from './loopback-server.js'

const context = (etag?: string, signal = new AbortController().signal) => ({ etag, signal })

test('a JSON body is the value, and its ETag the tag', async () => {
  const server = await serve({ json: { title: 'Milk' }, headers: { etag: '"1"' } }, { json: null })
  const fetcher = httpFetcher(server.url)
  expect(await fetcher(1, context())).toEqual(FetcherResult.data({ title: 'Milk' }, { etag: '"1"' }))
  expect(await fetcher(2, context())).toEqual(FetcherResult.data(null))
  expect(server.lines()).toEqual(['GET /notes/1', 'GET /notes/2'])
  expect(server.received[0]?.headers.accept).toBe('application/json')
})

test.each(['"1"', 'W/"1"'])('the tag %s is revalidated in the way that Express answers with 304', async (etag) => {
  const server = await serve({ status: 304 })
  expect(await httpFetcher(server.url)(1, context(etag))).toEqual(FetcherResult.noNewData())
  expect(server.received[0]?.headers).toMatchObject({ 'if-none-match': etag, 'cache-control': 'max-age=0' })
})

test.each([undefined, '*', 'two\nlines'])('with the tag %j no version is named, so a 304 is an error', async (etag) => {
  const server = await serve({ status: 304 })
  await expect(httpFetcher(server.url)(1, context(etag))).rejects.toMatchObject({ code: 'HTTP_STATUS', status: 304 })
  expect(server.received[0]?.headers['if-none-match']).toBeUndefined()
})

test.each([404, 410])('%i is absent', async (status) => {
  const server = await serve({ status })
  expect(await httpFetcher(server.url)(1, context())).toEqual(FetcherResult.absent())
})

test('a failing status is an HttpError with what the server said', async () => {
  const server = await serve({ status: 503, json: { why: 'busy' }, headers: { 'retry-after': '2' } })
  const error = await httpFetcher(server.url)(1, context()).catch((thrown) => thrown)
  expect(error).toBeInstanceOf(HttpError)
  expect(error).toBeInstanceOf(StoreError)
  expect(error).toMatchObject({
    code: 'HTTP_STATUS',
    status: 503,
    url: server.url(1),
    body: { why: 'busy' },
    retryAfter: 2000,
  })
  expect(error.message).toBe(`GET ${server.url(1)} answered 503. Try again later.`)
})

test.each([
  [{ text: '<html>', headers: { 'content-type': 'text/html' } }, '200 (text/html), but the body is not JSON'],
  [{ status: 204 }, '204 (no content type), but the body is empty'],
])('a body that is not JSON is an error that names the URL, status and content type', async (answer, words) => {
  const server = await serve(answer)
  await expect(httpFetcher(server.url)(1, context())).rejects.toMatchObject({
    code: 'INVALID_RESPONSE',
    message: expect.stringContaining(`GET ${server.url(1)} answered ${words}`),
  })
})

test('a schema converts a body that fits, and names the field of one that does not', async () => {
  const server = await serve({ json: { due: [0] } }, { json: { due: ['never'] } })
  const schema = z.object({ due: z.array(z.coerce.date()) }).refine(async () => true)
  const fetcher = httpFetcher(server.url, { schema })
  expect(await fetcher(1, context())).toEqual(FetcherResult.data({ due: [new Date(0)] }))
  await expect(fetcher(1, context())).rejects.toMatchObject({
    code: 'INVALID_RESPONSE',
    message: expect.stringContaining('does not fit the schema (body.due.0: '),
  })
})

test('headers are computed for each request', async () => {
  const server = await serve({ json: 1 })
  const tokens = ['old', 'new']
  const fetcher = httpFetcher(server.url, {
    headers: async (id) => ({ authorization: `${tokens.shift()} ${id}`, x: undefined }),
  })
  await fetcher(1, context())
  await fetcher(1, context())
  expect(server.received.map(({ headers }) => [headers.authorization, headers.x])).toEqual([
    ['old 1', undefined],
    ['new 1', undefined],
  ])
})

test('a Request keeps its method, headers and body, and can be used again', async () => {
  const server = await serve({ json: 1 })
  const request = new Request(server.url(1), { method: 'POST', body: 'query', headers: { accept: 'x/y' } })
  const fetcher = httpFetcher(() => request)
  await fetcher(undefined, context('"1"'))
  await fetcher(undefined, context('"1"'))
  const sent = ['POST', 'query', 'x/y', undefined]
  expect(
    server.received.map(({ method, body, headers }) => [method, body, headers.accept, headers['if-none-match']]),
  ).toEqual([sent, sent])
})

test.each(['store', 'Request'])('the signal of the %s aborts the request', async (owner) => {
  const controller = new AbortController()
  const server = await serve(() => (controller.abort(new Error('left')), new Promise(() => {})))
  const fetcher = httpFetcher(
    () => new Request(server.url(1), owner === 'Request' ? { signal: controller.signal } : {}),
  )
  await expect(
    fetcher(undefined, context(undefined, owner === 'store' ? controller.signal : undefined)),
  ).rejects.toThrow('left')
})

test('the fetch option sends the requests', async () => {
  const server = await serve({ json: 1 })
  const fetcher = httpFetcher(server.url, { fetch: (request, init) => fetch(`${request.url}?via`, init) })
  await fetcher(1, context())
  expect(server.lines()).toEqual(['GET /notes/1?via'])
})

test('no error holds a credential', async () => {
  const server = await serve({ status: 401 })
  const attempts = [
    () => httpFetcher(() => `${server.url(1)}?key=SECRET&SECRET#SECRET`, { headers: { authorization: 'SECRET' } }),
    () => httpFetcher(() => server.url(1).replace('//', '//me:SECRET@')),
    () => httpFetcher(() => server.url(1), { headers: () => ({ authorization: 'SECRET\nx' }) }),
    () => httpFetcher(() => server.url(1), { headers: { 'Bearer SECRET': '' } }),
    () => httpFetcher(() => server.url(1), { headers: 'SECRET' as never }),
  ]
  const errors = await Promise.all(
    attempts.map((make) => (async () => make()(undefined, context()))().catch((error) => error)),
  )
  expect(errors.map(({ code }) => code)).toEqual(['HTTP_STATUS', ...Array(4).fill('INVALID_OPTION')])
  expect(errors[0].url).toBe(`${server.url(1)}?key=*&*`)
  expect(errors.map((error) => inspect({ ...error, message: error.message, cause: error.cause })).join()).not.toContain(
    'SECRET',
  )
})

test.each([
  ['"target"', () => httpFetcher('/notes' as never)],
  ['"schema"', () => httpFetcher(() => '', { schema: {} as never })],
  ['"shema"', () => httpFetcher(() => '', { shema: 1 } as never)],
  ['returned undefined', () => httpFetcher(() => undefined as never)(undefined, context())],
  ['"headers"', () => httpFetcher(() => 'data:,1', { headers: () => undefined as never })(undefined, context())],
])('bad input is an error that says %s', async (words, call) => {
  await expect(async () => call()).rejects.toMatchObject({
    code: 'INVALID_OPTION',
    message: expect.stringContaining(words),
  })
})
