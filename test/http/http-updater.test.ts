import { FetcherResult, RetryAfter, type UpdaterContext, WriteConflict, WriteRejected } from 'storechart'
import { buildUrl, HttpError, httpUpdater, type HttpUpdaterOptions } from 'storechart/http'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { z } from 'zod'
import { type Answer, serve } from './loopback-server.js'

const note = { id: 1, title: 'Milk' }
const html = { 'content-type': 'text/html' }

function context(changes: Partial<UpdaterContext<unknown>> = {}) {
  return {
    writeId: 'w1',
    base: undefined,
    etag: undefined,
    attempt: 1,
    signal: new AbortController().signal,
    ...changes,
  }
}

async function outcomeOf(answers: Answer[], changes = {}, options: HttpUpdaterOptions<number, unknown> = {}) {
  const server = await serve(...answers)
  return httpUpdater(server.url, options)
    .post(1, note, context(changes))
    .catch((error) => error)
}

describe('the request', () => {
  test('a value is PUT as JSON under its write id, and a strong tag is its precondition', async () => {
    const server = await serve({ status: 204 })
    await httpUpdater(server.url).post(1, note, context({ etag: '"1"' }))
    expect(server.received).toMatchObject([
      {
        method: 'PUT',
        url: '/notes/1',
        body: '{"id":1,"title":"Milk"}',
        headers: { 'content-type': 'application/json', 'idempotency-key': 'w1', 'if-match': '"1"' },
      },
    ])
  })

  test.each([undefined, 'W/"1"'])('the tag %j is no precondition', async (etag) => {
    const server = await serve({ status: 204 })
    await httpUpdater(server.url).post(1, note, context({ etag }))
    expect(server.received.map(({ headers }) => headers['if-match'])).toEqual([undefined])
  })

  test('the method comes from the option, else from the Request', async () => {
    const server = await serve({ status: 204 })
    const request = (id: number) => new Request(server.url(id), { method: 'PATCH' })
    await httpUpdater(request).post(1, note, context())
    await httpUpdater(request, { method: 'POST' }).post(1, note, context())
    await httpUpdater(request).remove(1, context())
    expect(server.lines()).toEqual(['PATCH /notes/1', 'POST /notes/1', 'DELETE /notes/1'])
  })

  test.each([200, 204, 404, 410])('a DELETE answered %i is done', async (status) => {
    const server = await serve({ status })
    expect(await httpUpdater(server.url).remove(1, context({ etag: '"1"' }))).toMatchObject({ status })
    expect(server.received).toMatchObject([
      { method: 'DELETE', body: '', headers: { 'idempotency-key': 'w1', 'if-match': '"1"' } },
    ])
  })

  const cycle: unknown[] = []
  cycle.push(cycle)
  test.each([
    [{ a: [new Map()] }, 'value.a[0] is an instance of Map'],
    [{ a: new Set() }, 'value.a is an instance of Set'],
    [{ a: new Uint8Array(1) }, 'value.a is an instance of Uint8Array'],
    [{ a: new Date(NaN) }, 'value.a is an instance of Date'],
    [{ a: 1n }, 'value.a is a bigint'],
    [{ a: NaN }, 'value.a is NaN'],
    [{ a: [undefined] }, 'value.a[0] is undefined'],
    [undefined, 'value is undefined'],
    [{ cycle }, 'it holds a cycle'],
  ])('a value that JSON cannot hold is rejected unsent (%#)', async (value, words) => {
    const server = await serve({})
    const error = await httpUpdater(server.url)
      .post(1, value, context())
      .catch((thrown) => thrown)
    expect(error).toBeInstanceOf(WriteRejected)
    expect(error.reason).toMatchObject({ code: 'INVALID_VALUE', message: expect.stringContaining(words) })
    expect(server.received).toEqual([])
  })

  test('dates are sent as text, and undefined properties are left out', async () => {
    const server = await serve({})
    await httpUpdater(server.url).post(1, { at: new Date(0), gone: undefined }, context())
    expect(server.received[0]?.body).toBe('{"at":"1970-01-01T00:00:00.000Z"}')
  })

  test('a key that fits no URL is rejected unsent', async () => {
    const server = await serve({})
    const updater = httpUpdater((id: string) => buildUrl(server.origin, ['notes', id]))
    await expect(updater.remove('..', context())).rejects.toMatchObject({
      name: 'WriteRejected',
      reason: { code: 'INVALID_KEY' },
    })
    expect(server.received).toEqual([])
  })
})

describe('the answer', () => {
  test.each([401, 408, 425, 429, 500, 503, 511])('%i is a passing failure', async (status) => {
    expect(await outcomeOf([{ status }])).toMatchObject({ name: 'HttpError', code: 'HTTP_STATUS', status })
  })

  test.each([400, 403, 404, 410, 413, 422])('%i is a rejection with what the server said', async (status) => {
    const error = await outcomeOf([{ status, json: { field: 'title' } }])
    expect(error).toBeInstanceOf(WriteRejected)
    expect(error.reason).toMatchObject({ status, body: { field: 'title' } })
  })

  test.each([
    [429, '120'],
    [413, '120'],
    [503, 'Sun, 06 Nov 1994 08:51:37 GMT'],
    [503, 'Sunday, 06-Nov-94 08:51:37 GMT'],
    [503, 'Sun Nov  6 08:51:37 1994'],
  ])('%i with Retry-After "%s" waits two minutes by the server’s clock', async (status, wait) => {
    const error = await outcomeOf([{ status, headers: { 'retry-after': wait, date: 'Sun, 06 Nov 1994 08:49:37 GMT' } }])
    expect(error).toBeInstanceOf(RetryAfter)
    expect(error).toMatchObject({ ms: 120_000, cause: { status } })
  })

  test.each(['0', '-5', 'soon 2099', 'Sun, 06 Nov 1994 08:49:37 GMT'])(
    'Retry-After "%s" leaves the wait to the back-off',
    async (wait) => {
      expect(await outcomeOf([{ status: 503, headers: { 'retry-after': wait } }])).toBeInstanceOf(HttpError)
    },
  )

  test.each([html, {}])('a web page with status 200 is no delivery', async (headers) => {
    const error = await outcomeOf([{ text: '<!DOCTYPE html><p>Sign in to the Wi-Fi', headers }])
    expect(error).toMatchObject({ name: 'HttpError', code: 'INVALID_RESPONSE', status: 200 })
  })

  test('plain words labelled as HTML are a delivery', async () => {
    expect(await outcomeOf([{ text: 'OK', headers: html }])).toMatchObject({ status: 200, body: 'OK', isValue: false })
  })

  test.each([301, 302, 303])('a %i is not followed, and is a passing failure', async (status) => {
    const server = await serve({ status, headers: { location: '/login' } }, { json: {} })
    await expect(httpUpdater(server.url).post(1, note, context())).rejects.toMatchObject({ name: 'HttpError', status })
    expect(server.lines()).toEqual(['PUT /notes/1'])
  })

  test.each([307, 308])('a %i repeats the write at the new URL', async (status) => {
    const server = await serve({ status, headers: { location: '/v2/1' } }, { status: 204 })
    await httpUpdater(server.url).post(1, note, context())
    expect(server.received[1]).toEqual({ ...server.received[0], url: '/v2/1' })
  })

  test('a redirect to another origin, or in a loop, is a passing failure', async () => {
    const other = await serve({})
    expect(await outcomeOf([{ status: 307, headers: { location: other.origin } }])).toMatchObject({
      name: 'HttpError',
      status: 307,
    })
    expect(await outcomeOf([{ status: 307, headers: { location: '/' } }])).toMatchObject({
      name: 'HttpError',
      status: 307,
    })
    expect(other.received).toEqual([])
  })

  test('classify overrides the sorting, and undefined keeps it', async () => {
    const classify = vi.fn<NonNullable<HttpUpdaterOptions<number, unknown>['classify']>>(({ status }) =>
      status === 403 ? 'retry' : undefined,
    )
    expect(await outcomeOf([{ status: 403 }], {}, { classify })).toBeInstanceOf(HttpError)
    expect(await outcomeOf([{ status: 400 }], {}, { classify })).toBeInstanceOf(WriteRejected)
    expect(classify.mock.calls[0]?.[1]).toEqual({ key: 1, method: 'PUT', attempt: 1, verdict: 'rejected' })
    expect(await outcomeOf([{}], {}, { classify: () => 'fine' as never })).toMatchObject({ code: 'INVALID_OPTION' })
  })
})

describe('a conflict', () => {
  const current = { json: { id: 1, title: 'Tea' }, headers: { etag: '"2"' } }

  test.each([409, 412])('%i gets the current value, with the credentials and no precondition', async (status) => {
    const server = await serve({ status, json: { error: 'stale' } }, current)
    const updater = httpUpdater(server.url, { headers: { authorization: 'token' } })
    const error = await updater.post(1, note, context({ etag: '"1"' })).catch((thrown) => thrown)
    expect(error).toBeInstanceOf(WriteConflict)
    expect(error).toMatchObject({ remote: current.json, etag: '"2"' })
    const { method, headers } = server.received[1]!
    expect([method, headers.authorization, headers['if-match'], headers['idempotency-key']]).toEqual([
      'GET',
      'token',
      undefined,
      undefined,
    ])
  })

  test('with a resource that is gone has no remote value', async () => {
    expect(await outcomeOf([{ status: 412 }, { status: 404 }])).toMatchObject({
      name: 'WriteConflict',
      remote: undefined,
    })
  })

  test.each([{ status: 500 }, { status: 403 }, { text: '<html>' }, { json: { id: 'x' } }])(
    'whose current value cannot be read (%j) is a passing failure',
    async (answer) => {
      const schema = z.object({ id: z.number() })
      expect(await outcomeOf([{ status: 412 }, answer], {}, { schema })).toBeInstanceOf(HttpError)
    },
  )

  test('412 is one on a retry too', async () => {
    expect(await outcomeOf([{ status: 412 }, current], { attempt: 2 })).toBeInstanceOf(WriteConflict)
  })

  test('409 on a retry is none until it has lasted a minute', async () => {
    vi.useFakeTimers({ toFake: ['Date'], now: 0 })
    onTestFinished(() => void vi.useRealTimers())
    const server = await serve(({ method }) => (method === 'PUT' ? { status: 409 } : current))
    const updater = httpUpdater(server.url)
    const names: string[] = []
    for (const [index, time] of [0, 59_999, 60_000].entries()) {
      vi.setSystemTime(time)
      names.push(await updater.post(1, note, context({ attempt: index + 2 })).catch((error) => error.name))
    }
    expect(names).toEqual(['HttpError', 'HttpError', 'WriteConflict'])
  })
})

describe('what is kept after a write', () => {
  async function kept(value: unknown, answer: Answer, options: HttpUpdaterOptions<number, unknown> = {}) {
    const updater = httpUpdater((await serve(answer)).url, options)
    return updater.adopt(await updater.post(1, value, context()), 1)
  }
  const strong = { etag: '"2"' }
  const weak = { etag: 'W/"2"' }

  test('the server’s version of the value is adopted with its tag', async () => {
    const json = { id: 1, title: 'MILK', revision: 2 }
    expect(await kept(note, { json, headers: weak })).toEqual(FetcherResult.data(json, weak))
  })

  test.each([
    [note, { ok: true }],
    [note, { id: 1 }],
    [{}, { ok: true }],
    [{ ok: false }, { ok: true }],
    [{ message: 'Hello' }, { message: 'Saved' }],
    [[1, 2], []],
    [5, 1],
    ['text', 'OK'],
    [note, null],
  ])('%j is not replaced by the receipt %j, whatever the schema lets through', async (value, json) => {
    expect(await kept(value, { json, headers: weak }, { schema: z.unknown() })).toEqual(FetcherResult.data(undefined))
  })

  test('204, or a receipt with a strong tag, keeps what was sent under the new tag', async () => {
    expect(await kept(note, { status: 204, headers: strong })).toEqual(FetcherResult.data(undefined, strong))
    expect(await kept(note, { json: { ok: true }, headers: strong })).toEqual(FetcherResult.data(undefined, strong))
  })

  test('any body is adopted when Content-Location says that it is the resource', async () => {
    expect(await kept([2, 1], { json: [1, 2], headers: { 'content-location': '/notes/1' } })).toEqual(
      FetcherResult.data([1, 2]),
    )
  })

  test('a value with a date is adopted only through a schema', async () => {
    const value = { at: new Date(0) }
    expect(await kept(value, { json: value })).toEqual(FetcherResult.data(undefined))
    expect(await kept(value, { json: value }, { schema: z.object({ at: z.coerce.date() }) })).toEqual(
      FetcherResult.data(value),
    )
  })

  test('a version that does not fit the schema is dropped with its tag', async () => {
    const schema = z.object({ title: z.string() })
    expect(await kept(note, { json: { id: 1, title: null }, headers: strong }, { schema })).toEqual(
      FetcherResult.data(undefined),
    )
  })

  test('the adopt option finds the value in an envelope', async () => {
    const answer = { json: { data: { title: 'Tea' } } }
    expect(await kept(note, answer, { adopt: ({ body }) => (body as { data: unknown }).data })).toEqual(
      FetcherResult.data({ title: 'Tea' }),
    )
  })
})
