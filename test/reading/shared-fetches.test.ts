import { FetcherResult } from 'storechart'
import { expect, test } from 'vitest'
import { answer, fail, load } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { reasonOf, settle } from '../kit/promises.js'
import { openStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

test('any number of readers share one fetch', async () => {
  const { store, fetcher } = openStore(sharedPlace())
  const values = Promise.all([store.get('k'), store.fresh('k'), store.get('k', { refresh: true })])
  const early = await opened(store.stream('k'), 'L')
  const late = await opened(store.stream('k', { policy: 'fresh' }), 'L')
  await answer(fetcher, 'a')
  await early.hears('F a')
  await late.hears('F a')
  expect([await values, fetcher.calls.length]).toEqual([['a', 'a', 'a'], 1])
})

test('a slow key holds up no other', async () => {
  const { store, fetcher } = openStore()
  const slow = await opened(store.stream('slow'), 'L')
  const quick = store.get('quick')
  ;(await fetcher.call(1)).resolve('a')
  expect(await quick).toBe('a')
  await slow.hears()
})

test('an open stream hears the values, errors and no-new-data of other fetches, without loading', async () => {
  const parts = openStore()
  await parts.store.prime('k', 'a')
  const cached = await opened(parts.store.stream('k'), 'C a')
  const local = await opened(parts.store.stream('k', { policy: 'local-only' }), 'C a')
  for (const result of [
    'b',
    FetcherResult.error(new Error('down')),
    FetcherResult.noNewData(),
    FetcherResult.absent(),
  ]) {
    await reasonOf(load(parts, 'k', result))
    await settle()
  }
  await cached.hears('F b', 'E down', 'N', 'absent')
  await local.hears('F b', 'absent')
})

test('a stream that has had no data gets the local copies after the no-new-data of another fetch', async () => {
  const parts = openStore({ sourceOfTruth: tableSource().sourceOfTruth })
  await parts.store.prime('k', 'a')
  const reader = await opened(parts.store.stream('k', { policy: 'fresh' }), 'L')
  await fail(parts.fetcher, 'down')
  await load(parts, 'k', FetcherResult.noNewData())
  await reader.hears('E down', 'N', 'C a', 'S a')
})

test('the fetch aborts when the last reader that wanted it leaves, whoever else listens', async () => {
  const { store, fetcher } = openStore()
  await store.prime('k', 'a')
  const bystander = await opened(store.stream('k'), 'C a')
  const [one, two] = await Promise.all([1, 2].map(() => opened(store.stream('k', { policy: 'fresh' }), 'L')))
  const { signal } = fetcher.calls[0].context
  one.stop()
  await settle()
  expect(signal.aborted).toBe(false)
  two.stop()
  await settle()
  expect(signal.aborted).toBe(true)
  await fail(fetcher, 'aborted')
  await bystander.hears()
})

test.each([
  ['a background refresh', (store) => store.get('k', { refresh: true })],
  ['the read of an actor', (store) => store.actor('k').send({ type: 'read', refresh: true })],
])('%s never leaves', async (_, start) => {
  const { store, fetcher } = openStore()
  await store.prime('k', 'a')
  await start(store)
  const reader = await opened(store.stream('k', { policy: 'fresh' }), 'L')
  reader.stop()
  await settle()
  expect(fetcher.calls.map(({ context }) => context.signal.aborted)).toEqual([false])
})

test.each([0, 1, 2, 5, 20])(
  'a reader that comes %i microtasks after the last one left gets a live fetch',
  async (hops) => {
    const { store, fetcher } = openStore()
    const first = await opened(store.stream('k'), 'L')
    first.stop()
    for (let hop = 0; hop < hops; hop++) await Promise.resolve()
    const second = await opened(store.stream('k'), 'L')
    for (const call of fetcher.calls) {
      if (call.context.signal.aborted) call.reject(new Error('aborted'))
      else call.resolve('a')
    }
    await second.hears('F a')
  },
)

test('a reader that comes from inside the abort listener gets a live fetch', async () => {
  const { store, fetcher } = openStore()
  const first = await opened(store.stream('k'), 'L')
  const value = new Promise((resolve) => {
    fetcher.calls[0].context.signal.addEventListener('abort', () => resolve(store.get('k')))
  })
  first.stop()
  await fail(fetcher, 'aborted')
  await answer(fetcher, 'a')
  expect(await value).toBe('a')
})

test('the late reply of an abandoned fetch does not replace a newer value', async () => {
  const { store, fetcher } = openStore(sharedPlace())
  const reader = await opened(store.stream('k'), 'L')
  const abandoned = await fetcher.next()
  reader.stop()
  await settle()
  await load({ store, fetcher }, 'k', 'new')
  abandoned.resolve('old')
  await settle()
  await opened(store.stream('k'), 'C new', 'S new')
})
