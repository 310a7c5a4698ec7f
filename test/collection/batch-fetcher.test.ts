import { batchFetcher } from 'storechart/collection'
import { fileStorage } from 'storechart/file'
import { expect, test, vi } from 'vitest'
import { expectStoreError, gate, reasonOf, settle, thrownBy } from '../kit/promises.js'
import { openStore } from '../kit/stores.js'
import { tempFolder } from '../storage/temp-folder.js'

const echo = () => vi.fn((ids: number[]) => ids.map((id) => ({ id })).reverse())
const asked = (load) => load.mock.calls.map(([ids]) => ids.toSorted((x, y) => x - y))

test.each([
  ['no storage', () => ({})],
  ['files', () => ({ name: 'users', storage: fileStorage(tempFolder()) })],
])('with %s, the keys that miss in one tick go as one request, and are matched by id', async (_, place) => {
  const load = echo()
  const { store } = openStore({ fetcher: batchFetcher(load), ...place() })
  await store.get(1)
  expect(await Promise.all([1, 2, 3, 3, 4].map((id) => store.get(id)))).toEqual([1, 2, 3, 3, 4].map((id) => ({ id })))
  expect(asked(load)).toEqual([[1], [2, 3, 4]])
})

test('a batch has at most maxBatchSize keys', async () => {
  const load = echo()
  const { store } = openStore({ fetcher: batchFetcher(load, { maxBatchSize: 2 }) })
  await Promise.all([1, 2, 3, 4, 5].map((id) => store.get(id)))
  expect(asked(load)).toEqual([[1, 2], [3, 4], [5]])
})

test('a key that two stores miss is asked for once', async () => {
  const load = echo()
  const fetcher = batchFetcher(load)
  expect(await Promise.all([openStore({ fetcher }), openStore({ fetcher })].map(({ store }) => store.get(1)))).toEqual([
    { id: 1 },
    { id: 1 },
  ])
  expect(asked(load)).toEqual([[1]])
})

test('a key that is left out is absent', async () => {
  const { store } = openStore({ fetcher: batchFetcher(() => [null, { id: 1 }]) })
  const [found, missing] = await Promise.all([store.get(1), reasonOf(store.get(2))])
  expect(found).toEqual({ id: 1 })
  expectStoreError(missing, 'NO_DATA')
})

test('keyOf or a Map matches keys by content', async () => {
  const byMap = openStore({ fetcher: batchFetcher(() => new Map([[{ x: 1 }, null]])) })
  const byKeyOf = openStore({ fetcher: batchFetcher(() => [{ at: [1, 2] }], { keyOf: ({ at }) => at }) })
  expect([await byMap.store.get({ x: 1 }), await byKeyOf.store.get([1, 2])]).toEqual([null, { at: [1, 2] }])
})

test('a failure goes to every key of its batch, and is not kept', async () => {
  const error = new Error('down')
  const { store } = openStore({ fetcher: batchFetcher(echo().mockRejectedValueOnce(error)) })
  expect(await Promise.all([1, 2].map((id) => reasonOf(store.get(id))))).toEqual([error, error])
  expect(await store.get(1)).toEqual({ id: 1 })
})

test('the request aborts only when nobody wants any of its keys', async () => {
  const started = gate()
  const { store } = openStore({
    fetcher: batchFetcher((_, { signal }) => (started.open(signal), gate().passed as any)),
  })
  for (const id of [1, 2]) void reasonOf(store.get(id))
  const signal: any = await started.passed
  await store.cancel(1)
  await settle()
  expect(signal.aborted).toBe(false)
  await store.cancel(2)
  await settle()
  expect(signal.aborted).toBe(true)
})

test('a key that is given up before its batch goes is left out of it', async () => {
  const load = echo()
  const { store } = openStore({ fetcher: batchFetcher(load) })
  await Promise.all([reasonOf(store.get(1)), store.get(2), store.cancel(1)])
  expect(asked(load)).toEqual([[2]])
})

test.each([
  [undefined, 'as an array or a Map'],
  [[{ name: 'Ann' }], '"keyOf"'],
])('a batch loaded as %j is an error that says what to do', async (loaded, words) => {
  const { store } = openStore({ fetcher: batchFetcher(() => loaded as any) })
  expectStoreError(await reasonOf(store.get(1)), 'INVALID_VALUE', words)
})

test('a bad option throws at once', () => {
  expectStoreError(
    thrownBy(() => batchFetcher(undefined as any)),
    'INVALID_OPTION',
    '"load"',
  )
  expectStoreError(
    thrownBy(() => batchFetcher(echo(), { maxBatchSize: 0 })),
    'INVALID_OPTION',
    '"maxBatchSize"',
  )
})
