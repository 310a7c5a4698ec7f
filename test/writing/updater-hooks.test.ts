import { FetcherResult, WriteRejected } from 'storechart'
import { manualUpdater } from 'storechart/testing'
import { describe, expect, test, vi } from 'vitest'
import { answer, fail, load } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { throwing } from '../kit/promises.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'

function withHooks(hooks, options = {}) {
  const post = manualUpdater()
  return { ...openMutableStore({ updater: { post, ...hooks }, ...options }), post }
}

test('the adopted version is shown and stored once the key is clean', async () => {
  const adopt = vi.fn(async (response) => response.saved)
  const { store, post } = withHooks({ adopt }, sharedPlace())
  const reader = await opened(store.stream('k', { policy: 'local-only' }), 'N')
  await Promise.all([store.write('k', 'a'), answer(post, { saved: 'A' })])
  await reader.hears('W a pending', 'U A')
  await opened(store.stream('k'), 'C A', 'S A')
  expect(adopt.mock.calls).toEqual([[{ saved: 'A' }, 'k']])
})

test('while a newer write is pending, the adopted version is only its base', async () => {
  const { store, post } = withHooks({ adopt: (saved) => FetcherResult.data(saved, { etag: 'v2' }) })
  const reader = await opened(store.stream('k', { policy: 'local-only' }), 'N')
  for (const value of ['a', 'b']) await store.write('k', value, { wait: 'local' })
  await answer(post, 'A')
  await reader.hears('W a pending', 'W b pending')
  expect((await fail(post, new WriteRejected('no'))).context).toMatchObject({ base: 'A', etag: 'v2' })
  await reader.hears('E updater no', 'U A')
})

test('adopting undefined keeps what was sent', async () => {
  const { store } = withHooks({ post() {}, adopt() {} })
  await store.write('k', 'a')
  expect(store.peek('k')).toBe('a')
})

test('the etag of the old value is not used for the written one', async () => {
  const parts = withHooks({})
  await load(parts, 'k', FetcherResult.data('a', { etag: 'v1' }))
  for (const value of ['b', 'c']) await Promise.all([parts.store.write('k', value), answer(parts.post)])
  expect(parts.post.calls.map(({ context }) => context.etag)).toEqual(['v1', undefined])
})

test('onSuccess and onFailure hear each outcome with its key', async () => {
  const [onSuccess, onFailure] = [vi.fn(), vi.fn()]
  const { store, post } = withHooks({ onSuccess, onFailure })
  const [offline, refusal] = [new Error('offline'), new WriteRejected()]
  await Promise.all([store.write('a', 1), fail(post, offline)])
  await Promise.all([store.sync(), answer(post, 'ok')])
  await Promise.all([store.write('b', 1), fail(post, refusal)])
  expect([onSuccess.mock.calls, onFailure.mock.calls]).toEqual([
    [['ok', 'a']],
    [
      [offline, 'a'],
      [refusal, 'b'],
    ],
  ])
})

describe.each([
  ['throws', throwing],
  ['rejects', (error) => () => Promise.reject(error)],
])('a hook that %s', (_, breaking) => {
  test.each([
    ['adopt', 'synced'],
    ['onSuccess', 'synced'],
    ['onFailure', 'queued'],
  ])('goes to onError, and with %s the write is still %s', async (hook, status) => {
    const error = new Error('hook')
    const { store, post, errors } = withHooks({ [hook]: breaking(error) })
    const result = store.write('k', 'a')
    await (status === 'synced' ? answer(post) : fail(post, 'offline'))
    expect([(await result).status, errors.splice(0), store.peek('k'), post.calls.length]).toEqual([
      status,
      [error],
      'a',
      1,
    ])
  })
})

test('an updater that changes its arguments changes nothing stored or resent', async () => {
  const { store, post } = withHooks({})
  await store.prime('k', { n: 0 })
  await store.write('k', { n: 1 }, { wait: 'local' })
  const first = await post.call(0)
  first.value.n = first.context.base.n = 99
  await fail(post, 'offline')
  expect(await store.get('k')).toEqual({ n: 1 })
  expect(await post.next()).toMatchObject({ value: { n: 1 }, context: { base: { n: 0 } } })
})

test('a reply from fetch with a bad status is a failure, though the updater did not throw', async () => {
  const reply = (status) => () => new Response(null, { status })
  const { store } = openMutableStore({ updater: { post: reply(404), remove: reply(404) } })
  expect(await store.write('k', 'a')).toMatchObject({ status: 'queued', error: { code: 'HTTP_STATUS' } })
  expect((await store.remove('gone')).status).toBe('synced')
  expect((await openMutableStore({ updater: reply(204) }).store.write('k', 'a')).status).toBe('synced')
})
