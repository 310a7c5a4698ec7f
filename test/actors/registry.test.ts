import { recordResponses } from 'storechart/testing'
import { expect, test, vi } from 'vitest'
import { waitFor } from 'xstate'
import { answer } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { settle, throwing } from '../kit/promises.js'
import { openMutableStore, openStore } from '../kit/stores.js'

async function crowdOut(store) {
  for (let key = 0; key < 300; key++) await store.prime(key, 'x')
  await settle()
}

test('idle actors are stopped, while their values stay and are served without waking one', async () => {
  const inspect = vi.fn()
  const { store } = openStore({ fetcher: (key) => key, memory: { maxSize: 1000 }, inspect })
  for (let key = 0; key < 500; key++) await store.get(key)
  await settle()
  expect(store.stats().actors).toBeLessThanOrEqual(200)
  inspect.mockClear()
  expect([await store.get(0), store.peek(1), store.stats().size, inspect.mock.calls]).toEqual([0, 1, 500, []])
})

test('an actor with a reader, a fetch or a post is never stopped', async () => {
  const { store, fetcher, updater } = openMutableStore()
  const reader = await opened(store.stream('read', { policy: 'local-only' }), 'N')
  const results = Promise.all([store.get('fetched'), store.write('posted', 'b')])
  await crowdOut(store)
  await Promise.all([store.prime('read', 'c'), answer(fetcher, 'a'), answer(updater)])
  await reader.hears('F c')
  expect(await results).toMatchObject(['a', { status: 'synced' }])
})

test('keys that wait to retry need no actor each, and are all sent later', async () => {
  const updater = vi.fn(throwing(new Error('offline')))
  const { store } = openMutableStore({ updater })
  for (let key = 0; key < 300; key++) await store.write(key, 'a')
  await settle()
  expect(store.stats().actors).toBeLessThanOrEqual(200)
  updater.mockReset().mockImplementation(() => {})
  expect([await store.sync(), updater.mock.calls.length]).toEqual([{ pending: 0 }, 300])
})

test('a held actor stays usable after the registry stopped the one behind it', async () => {
  const { store } = openStore({ fetcher: () => 'a' })
  const actor = store.actor('k')
  await store.get('k')
  await crowdOut(store)
  expect(actor.getSnapshot().status).toBe('active')
  actor.send({ type: 'read', policy: 'local-only' })
  const { context } = await waitFor(actor, (snapshot) => snapshot.context.response?.type === 'no-new-data', {
    timeout: 2000,
  })
  expect(context.response.type).toBe('no-new-data')
})

test('a subscriber of an actor goes on hearing its key however many others are used', async () => {
  const { store } = openStore()
  const snapshots = recordResponses(store.actor('k'))
  await crowdOut(store)
  await store.prime('k', 'a')
  expect([(await snapshots.take(1)).at(-1).context.data.value, snapshots.ended]).toEqual(['a', false])
})

test.each([
  ['a function', (next) => next],
  ['an observer', (next) => ({ next })],
])('inspect may be %s, and sees one actor for a key, under the registry', async (_, wrap) => {
  const events = []
  const { store } = openStore({ fetcher: () => 'a', inspect: wrap((event) => events.push(event)) })
  await Promise.all([store.get('k'), store.fresh('k')])
  const actors = events.filter(({ type }) => type === '@xstate.actor')
  expect(actors.map(({ rootId }) => rootId)).toEqual([store.registry.sessionId, store.registry.sessionId])
  expect(events.some(({ type, snapshot }) => type === '@xstate.snapshot' && snapshot.value?.fetch === 'fetching')).toBe(
    true,
  )
})

test('the registry is an actor that runs until close', async () => {
  const { store } = openStore({ fetcher: () => 'a' })
  await store.get('k')
  expect(store.registry.getSnapshot().status).toBe('active')
  await store.close()
  expect([store.registry.getSnapshot().status === 'active', store.stats().actors]).toEqual([false, 0])
})
