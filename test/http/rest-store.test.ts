import { createMutableStore, createStore, memoryStorage } from 'storechart'
import { httpFetcher, httpUpdater } from 'storechart/http'
import { expect, onTestFinished, test } from 'vitest'
import { z } from 'zod'
import { type Answer, type Received, serve } from './loopback-server.js'

const schema = z.object({ title: z.string(), done: z.boolean() })
const milk = { title: 'Milk', done: false }

/** One resource that keeps to its preconditions, and answers a write with a receipt. */
function resource() {
  const state = { value: milk as unknown, version: 1 }
  const tagged = () => ({ etag: `"${state.version}"` })
  function answer({ method, headers, body }: Received): Answer {
    if (method === 'GET' && state.value === undefined) return { status: 404 }
    if (method === 'GET') {
      return headers['if-none-match'] === tagged().etag ? { status: 304 } : { json: state.value, headers: tagged() }
    }
    if (headers['if-match'] !== tagged().etag) return { status: 412 }
    Object.assign(state, { value: body ? JSON.parse(body) : undefined, version: state.version + 1 })
    return { json: { ok: true }, headers: tagged() }
  }
  return { state, answer }
}

function open(url: (id: number) => string, { storage = memoryStorage(), token = 'first' } = {}) {
  const options = { schema, headers: () => ({ authorization: token }) }
  const store = createMutableStore({
    name: 'notes',
    storage,
    fetcher: httpFetcher(url, options),
    updater: httpUpdater(url, options),
    syncRetry: { baseDelay: 60_000 },
  })
  onTestFinished(() => store.close())
  return store
}

test('a store revalidates with the tag that it kept, and gives its copy on a 304', async () => {
  const server = await serve(resource().answer)
  const store = createStore({ fetcher: httpFetcher(server.url, { schema }) })
  onTestFinished(() => store.close())
  expect([await store.get(1), await store.fresh(1)]).toEqual([milk, milk])
  expect(server.received.map(({ headers }) => headers['if-none-match'])).toEqual([undefined, '"1"'])
})

test('each write is conditional on the tag from the one before, and a receipt leaves the value alone', async () => {
  const { state, answer } = resource()
  const server = await serve(answer)
  const store = open(server.url)
  await store.update(1, (note) => ({ ...note, done: true }))
  await store.update(1, (note) => ({ ...note, title: 'Tea' }))
  expect([await store.get(1), state.value]).toEqual(Array(2).fill({ title: 'Tea', done: true }))
  expect(await store.remove(1)).toMatchObject({ status: 'synced' })
  expect(server.received.map(({ method, headers }) => [method, headers['if-match']])).toEqual([
    ['GET', undefined],
    ['PUT', '"1"'],
    ['PUT', '"2"'],
    ['DELETE', '"3"'],
  ])
})

test('an edit that meets another is merged with it and resent under a new key', async () => {
  const { state, answer } = resource()
  const server = await serve(answer)
  const store = open(server.url)
  await store.get(1)
  Object.assign(state, { value: { ...milk, title: 'Oat milk' }, version: 2 })
  expect(await store.write(1, { ...milk, done: true })).toMatchObject({ status: 'synced' })
  expect([await store.get(1), state.value]).toEqual(Array(2).fill({ title: 'Oat milk', done: true }))
  const [, refused, , resent] = server.received
  expect(server.received.map(({ method }) => method)).toEqual(['GET', 'PUT', 'GET', 'PUT'])
  expect(resent?.headers['idempotency-key']).not.toBe(refused?.headers['idempotency-key'])
})

test('a write whose reply was lost counts as delivered when its retry meets itself', async () => {
  const { state, answer } = resource()
  const server = await serve(answer, (request) => (answer(request), { status: 504 }), answer)
  const store = open(server.url)
  expect(await store.update(1, (note) => ({ ...note, done: true }))).toMatchObject({ status: 'queued' })
  expect(await store.sync()).toEqual({ pending: 0 })
  expect([state, await store.rejectedWrites()]).toEqual([{ value: { ...milk, done: true }, version: 2 }, []])
})

test('after a restart a write goes out with its old key and the new token', async () => {
  const server = await serve({ status: 401 }, { status: 204 })
  const storage = memoryStorage()
  const before = open(server.url, { storage })
  const { status, writeId } = await before.write(1, milk)
  await before.close()
  expect([status, await open(server.url, { storage, token: 'second' }).sync()]).toEqual(['queued', { pending: 0 }])
  expect(server.received.map(({ headers }) => [headers['idempotency-key'], headers.authorization])).toEqual([
    [writeId, 'first'],
    [writeId, 'second'],
  ])
})

test('a refused write is listed with its value, and the key goes back', async () => {
  const server = await serve({ json: milk }, { status: 422 })
  const store = open(server.url)
  expect(await store.update(1, (note) => ({ ...note, title: '' }))).toMatchObject({
    status: 'rejected',
    error: { reason: { status: 422 } },
  })
  expect(await store.rejectedWrites()).toMatchObject([{ key: 1, value: { title: '' } }])
  expect(await store.get(1)).toEqual(milk)
})
