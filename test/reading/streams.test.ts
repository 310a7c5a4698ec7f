import { from, firstValueFrom, toArray, take } from 'rxjs'
import { FetcherResult } from 'storechart'
import { recordResponses } from 'storechart/testing'
import { expect, test } from 'vitest'
import { answer, load } from '../kit/calls.js'
import { inWords, opened } from '../kit/listen.js'
import { liveFetcher } from '../kit/live-fetcher.js'
import { reasonOf, settle, throwing } from '../kit/promises.js'
import { openStore, sharedPlace } from '../kit/stores.js'

test('a stream is cold, and each use is a new reader', async () => {
  const { store, fetcher } = openStore()
  const stream = store.stream('k')
  await settle()
  expect(fetcher.calls).toEqual([])
  const first = await opened(stream, 'L')
  await answer(fetcher, 'a')
  await first.hears('F a')
  await opened(stream, 'C a')
})

test('subscribe takes a function or a partial observer, and delivers nothing before it returns', async () => {
  const { store } = openStore()
  await store.prime('k', 'a')
  const heard = []
  store.stream('k').subscribe((response) => heard.push(response))
  store.stream('k').subscribe({ next: (response) => heard.push(response) })
  store.stream('k').subscribe({})
  store
    .stream('k')
    .subscribe((response) => heard.push(response))
    .unsubscribe()
  expect(heard).toEqual([])
  await settle()
  const hit = { type: 'data', value: 'a', origin: 'cache' }
  expect(heard).toStrictEqual([hit, hit])
})

test('a subscriber that leaves from inside its callback hears nothing more', async () => {
  const { store } = openStore({ ...sharedPlace(), fetcher: () => 'b' })
  await store.prime('k', 'a')
  const heard = []
  const subscription = store.stream('k', { refresh: true }).subscribe((response) => {
    heard.push(inWords(response))
    subscription.unsubscribe()
    subscription.unsubscribe()
  })
  await settle()
  expect(heard).toEqual(['C a'])
})

test('a subscriber that changes the key from inside its callback reorders nothing for others', async () => {
  const { store, fetcher } = openStore()
  store.stream('k').subscribe(({ value }) => value === 'a' && void store.prime('k', 'b'))
  const other = await opened(store.stream('k'), 'L')
  await answer(fetcher, 'a')
  await other.hears('F a', 'F b')
})

test('a throwing subscriber goes to onError and disturbs nothing', async () => {
  const { store, fetcher, errors } = openStore()
  const error = new Error('render')
  store.stream('k').subscribe(throwing(error))
  const other = await opened(store.stream('k'), 'L')
  await answer(fetcher, 'a')
  await other.hears('F a')
  expect(errors.splice(0)).toEqual([error, error])
})

test('for await stays open through an error, and leaving the loop aborts the fetch', async () => {
  const { fetcher, feeds } = liveFetcher()
  const heard = []
  async function read(stream) {
    for await (const response of stream) if (heard.push(inWords(response)) === 3) break
  }
  const done = read(openStore({ fetcher }).store.stream('k'))
  await settle()
  feeds[0].next(FetcherResult.error(new Error('down')))
  feeds[0].next('a')
  await done
  await settle()
  expect([heard, feeds[0].closed]).toEqual([['L', 'E down', 'F a'], true])
})

test('return ends a next that is waiting', async () => {
  const iterator = openStore().store.stream('k')[Symbol.asyncIterator]()
  await iterator.next()
  const waiting = iterator.next()
  await iterator.return()
  expect((await waiting).done).toBe(true)
})

test.each([
  [1000, 1],
  [1005, 6],
])('a slow for await that is %i behind goes on from number %i, and holds up nobody', async (count, oldest) => {
  const { store } = openStore()
  await store.prime('k', 0)
  const slow = store.stream('k')[Symbol.asyncIterator]()
  await slow.next()
  const quick = await opened(store.stream('k'), 'C 0')
  for (let value = 1; value <= count; value++) await store.prime('k', value)
  expect(await quick.take(count)).toHaveLength(count)
  const heard = []
  while (heard.at(-1) !== count) heard.push((await slow.next()).value.value)
  expect(heard).toEqual(Array.from({ length: 1000 }, (_, index) => oldest + index))
})

test('the signal of a stream ends it and aborts its fetch', async () => {
  const { store, fetcher } = openStore()
  const controller = new AbortController()
  const reader = await opened(store.stream('k', { signal: controller.signal }), 'L')
  controller.abort()
  await reader.hears()
  expect([reader.ended, fetcher.calls[0].context.signal.aborted]).toEqual([true, true])
})

test('a stream whose signal has already aborted ends without fetching', async () => {
  const { store, fetcher } = openStore()
  const reader = await opened(store.stream('k', { signal: AbortSignal.abort() }))
  expect([reader.ended, fetcher.calls]).toEqual([true, []])
})

test('RxJS takes a stream, and unsubscribing there leaves it', async () => {
  const { store, fetcher } = openStore()
  const responses = firstValueFrom(from(store.stream('k')).pipe(take(2), toArray()))
  await answer(fetcher, 'a')
  expect((await responses).map(inWords)).toEqual(['L', 'F a'])

  const subscription = from(store.stream('other')).subscribe()
  const { context } = await fetcher.next()
  subscription.unsubscribe()
  await settle()
  expect(context.signal.aborted).toBe(true)
})

test('updates gives each fetched value of any key, and nothing for hits or errors', async () => {
  const parts = openStore()
  const updates = recordResponses(parts.store.updates)
  await load(parts, { id: 1n }, 'a')
  await parts.store.get({ id: 1n })
  await reasonOf(load(parts, 2, FetcherResult.error('down')))
  await parts.store.prime(3, 'c')
  expect(await updates.take(2)).toStrictEqual([
    { key: { id: 1n }, value: 'a' },
    { key: 3, value: 'c' },
  ])
})
