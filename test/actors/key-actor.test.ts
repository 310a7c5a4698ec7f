import { from, of, firstValueFrom, toArray } from 'rxjs'
import { expect, test } from 'vitest'
import { waitFor } from 'xstate'
import { answer, fail, load } from '../kit/calls.js'
import { inWords, opened } from '../kit/listen.js'
import { gate, settle, throwing } from '../kit/promises.js'
import { openStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

/** Every distinct response that the snapshots of an actor carry. */
function responsesOf(actor) {
  const responses = []
  actor.subscribe(({ context: { response } }) => {
    if (response && response !== responses.at(-1)) responses.push(response)
  })
  return () => responses.map(inWords)
}

test('each response gets a snapshot of its own', async () => {
  const { store } = openStore({ ...sharedPlace(), fetcher: () => of('b', 'c') })
  await store.prime('k', 'a')
  const actor = store.actor('k')
  const heard = responsesOf(actor)
  actor.send({ type: 'read', refresh: true })
  await settle()
  expect(heard()).toEqual(['C a', 'S a', 'L', 'F b', 'F c'])
})

test.each([
  ['cached', ['C a', 'S a']],
  ['skip-memory', ['S a']],
  ['fresh', ['L', 'F b']],
  ['local-only', ['C a', 'S a']],
])('a read with the policy %s gives %j', async (policy, expected) => {
  const { store } = openStore({ ...sharedPlace(), fetcher: () => 'b' })
  await store.prime('k', 'a')
  const heard = responsesOf(store.actor('k'))
  store.actor('k').send({ type: 'read', policy })
  await settle()
  expect(heard()).toEqual(expected)
})

test('taking an actor reads nothing', async () => {
  const { store, fetcher } = openStore()
  const { context, status } = store.actor('k').getSnapshot()
  await settle()
  expect([status, context.response, context.data, fetcher.calls]).toEqual(['active', undefined, undefined, []])
})

test('context.data keeps the last data through loading and errors, until a clear', async () => {
  const { store, fetcher } = openStore()
  const actor = store.actor('k')
  const shown = () => [inWords(actor.getSnapshot().context.response), actor.getSnapshot().context.data?.value]
  actor.send({ type: 'read' })
  await answer(fetcher, 'a')
  actor.send({ type: 'read', policy: 'fresh' })
  await settle()
  expect(shown()).toEqual(['L', 'a'])
  await fail(fetcher, 'down')
  expect(shown()).toEqual(['E down', 'a'])
  actor.send({ type: 'clear' })
  await settle()
  expect([shown(), store.peek('k')]).toEqual([['absent', undefined], undefined])
})

test('waitFor follows a fetch through its states', async () => {
  const { sourceOfTruth } = tableSource()
  const disk = gate()
  sourceOfTruth.write.mockReturnValue(disk.passed)
  const { store, fetcher, clock } = openStore({ sourceOfTruth, retry: { retries: 1, baseDelay: 10, maxDelay: 10 } })
  const actor = store.actor('k')
  const reaches = (fetch) => waitFor(actor, (snapshot) => snapshot.matches({ fetch }), { timeout: 2000 })
  actor.send({ type: 'read' })
  await reaches('fetching')
  await Promise.all([reaches('waitingToRetry'), fail(fetcher, 'down')])
  await Promise.all([reaches('fetching'), clock.advance(10)])
  await Promise.all([reaches('storing'), answer(fetcher, 'a')]).finally(disk.open)
  const { context } = await waitFor(actor, (snapshot) => snapshot.context.data !== undefined)
  expect(context.data).toEqual({ type: 'data', value: 'a', origin: 'fetcher' })
})

test('the snapshots show what the methods of the store do to the key', async () => {
  const parts = openStore()
  const heard = responsesOf(parts.store.actor({ a: 1, b: 2 }))
  await load(parts, { b: 2, a: 1 }, 'a')
  await load(parts, 'other', 'x')
  await parts.store.prime({ a: 1, b: 2 }, 'b')
  await parts.store.clearAll()
  await settle()
  expect(heard()).toEqual(['L', 'F a', 'F b', 'absent'])
})

test('the invalidate event marks the value stale', async () => {
  const { store, fetcher } = openStore()
  await store.prime('k', 'a')
  const reader = await opened(store.stream('k'), 'C a')
  store.actor('k').send({ type: 'invalidate' })
  await answer(fetcher, 'b')
  await reader.hears('L', 'F b')
  expect(fetcher.calls).toHaveLength(1)
})

test('getSnapshot is stable and send works detached, as React needs', async () => {
  const actor = openStore({ fetcher: () => 'a' }).store.actor('k')
  const { send } = actor
  expect(actor.getSnapshot()).toBe(actor.getSnapshot())
  send({ type: 'read' })
  await settle()
  expect(actor.getSnapshot().context.data.value).toBe('a')
})

test('RxJS takes an actor, and close completes it', async () => {
  const { store } = openStore({ fetcher: () => 'a' })
  const snapshots = firstValueFrom(from(store.actor('k')).pipe(toArray()))
  await store.get('k')
  await store.close()
  expect((await snapshots).at(-1).context.data.value).toBe('a')
})

test('a throwing subscriber goes to onError and disturbs nothing', async () => {
  const { store, errors } = openStore({ fetcher: () => 'a' })
  const error = new Error('render')
  const subscription = store.actor('k').subscribe(throwing(error))
  expect(await store.get('k')).toBe('a')
  subscription.unsubscribe()
  expect(new Set(errors.splice(0))).toEqual(new Set([error]))
})

test.each([
  [{ type: 'raed' }, 'raed'],
  [{ type: 'read', policy: 'network' }, 'policy'],
  [{ type: 'write', value: 'a' }, 'write'],
  ['read', 'read'],
])('the bad event %j goes to onError, and the actor goes on', async (event, words) => {
  const { store, errors } = openStore({ fetcher: () => 'a' })
  store.actor('k').send(event)
  await settle()
  expect(errors.splice(0)).toMatchObject([{ name: 'StoreError', message: expect.stringContaining(words) }])
  expect(await store.get('k')).toBe('a')
})
