import { expect, test } from 'vitest'
import { answer, load } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { expectStoreError, reasonOf } from '../kit/promises.js'
import { openStore } from '../kit/stores.js'

test('cancel aborts the fetch of one key, whose readers get CANCELLED and stay open', async () => {
  const { store, fetcher } = openStore()
  const reason = reasonOf(store.get('k'))
  const reader = await opened(store.stream('k'), 'L')
  const other = await opened(store.stream('other'), 'L')
  await store.cancel('k')
  await answer(fetcher, 'late')
  expectStoreError(await reason, 'CANCELLED')
  await reader.hears('E CANCELLED')
  await other.hears()
  expect([fetcher.calls.map(({ context }) => context.signal.aborted), store.peek('k')]).toEqual([
    [true, false],
    undefined,
  ])
  await store.prime('k', 'a')
  await reader.hears('F a')
})

test('cancelAll aborts every fetch, background ones too, and keeps the data', async () => {
  const { store, fetcher } = openStore()
  await store.prime('a', 'old')
  await store.get('a', { refresh: true })
  const reader = await opened(store.stream('b'), 'L')
  await store.cancelAll()
  await reader.hears('E CANCELLED')
  expect([fetcher.calls.map(({ context }) => context.signal.aborted), store.peek('a')]).toEqual([[true, true], 'old'])
})

test('cancelling when nothing runs does nothing, and a later read fetches', async () => {
  const parts = openStore()
  await parts.store.prime('k', 'a')
  const reader = await opened(parts.store.stream('k'), 'C a')
  await parts.store.cancel('k')
  await parts.store.cancel('unknown')
  expect(await load(parts, 'k', 'b')).toBe('b')
  await reader.hears('F b')
})
