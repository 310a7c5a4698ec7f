import { expect, test } from 'vitest'
import { answer } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { expectStoreError, reasonOf } from '../kit/promises.js'
import { recordsOf } from '../kit/storages.js'
import { openStore, sharedPlace } from '../kit/stores.js'

test('a primed value is stored and heard as if it had just been fetched', async () => {
  const place = { ...sharedPlace(), maxAge: 100 }
  const { store, fetcher } = openStore(place)
  const reader = await opened(store.stream('k', { policy: 'local-only' }), 'N')
  await store.prime('k', 'a')
  await reader.hears('F a')
  await opened(openStore(place).store.stream('k'), 'S a')
  expect(fetcher.calls).toEqual([])
})

test('a fetch that began earlier does not replace a primed value', async () => {
  const { store, fetcher } = openStore(sharedPlace())
  const value = store.get('k')
  const reader = await opened(store.stream('k'), 'L')
  await store.prime('k', 'pushed')
  await answer(fetcher, 'slow')
  await reader.hears('F pushed')
  expect([await value, store.peek('k')]).toEqual(['pushed', 'pushed'])
})

test('primes that are not awaited land in order', async () => {
  const { store } = openStore(sharedPlace())
  await Promise.all(['a', 'b', 'c'].map((value) => store.prime('k', value)))
  await opened(store.stream('k'), 'C c', 'S c')
  expect(store.peek('k')).toBe('c')
})

test('undefined is refused and changes nothing', async () => {
  const place = sharedPlace()
  const { store } = openStore(place)
  await store.prime('k', 'a')
  const before = await recordsOf(place.storage)
  expectStoreError(await reasonOf(store.prime('k', undefined)), 'INVALID_VALUE', 'undefined')
  expect([store.peek('k'), await recordsOf(place.storage)]).toEqual(['a', before])
})
