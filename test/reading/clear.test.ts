import { describe, expect, test } from 'vitest'
import { answer } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { expectStoreError, gate, reasonOf, settle, throwing } from '../kit/promises.js'
import { openStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

describe.each([
  ['clear', (store) => store.clear('k')],
  ['clearAll', (store) => store.clearAll()],
])('%s', (method, clear) => {
  test('empties memory and the source of truth, and never calls the server', async () => {
    const { rows, sourceOfTruth } = tableSource()
    const { store, fetcher } = openStore({ sourceOfTruth })
    await store.prime('k', 'a')
    await clear(store)
    await settle()
    expect([store.peek('k'), rows.size, fetcher.calls]).toEqual([undefined, 0, []])
  })

  test('removes a stored key that is not in memory, and spares other names', async () => {
    const place = sharedPlace()
    for (const name of ['notes', 'notes2']) await openStore({ ...place, name }).store.prime('k', 'a')
    await clear(openStore(place).store)
    await opened(openStore(place).store.stream('k', { policy: 'local-only' }), 'N')
    expect(await openStore({ ...place, name: 'notes2' }).store.get('k')).toBe('a')
  })

  test('gives open streams absent, and refetches only with refetchOnClear', async () => {
    const { store, fetcher } = openStore()
    await store.prime('k', 'a')
    const plain = await opened(store.stream('k'), 'C a')
    await clear(store)
    await plain.hears('absent')
    expect(fetcher.calls).toEqual([])
    await store.prime('k', 'b')
    await plain.hears('F b')
    plain.stop()
    const eager = await opened(store.stream('k', { refetchOnClear: true }), 'C b')
    await clear(store)
    await answer(fetcher, 'c')
    await eager.hears('absent', 'L', 'F c')
  })

  test('aborts a running fetch, whose callers reject with CLEARED and whose reply is not stored', async () => {
    const { rows, sourceOfTruth } = tableSource()
    const { store, fetcher } = openStore({ sourceOfTruth })
    const reasons = Promise.all([store.get('k'), store.fresh('k')].map(reasonOf))
    const reader = await opened(store.stream('k'), 'L')
    await clear(store)
    const { context } = await answer(fetcher, 'late')
    for (const reason of await reasons) expectStoreError(reason, 'CLEARED')
    await reader.hears('absent')
    expect([context.signal.aborted, store.peek('k'), rows.size]).toEqual([true, undefined, 0])
  })

  test('wins over a fetched value that is still being stored', async () => {
    const { rows, sourceOfTruth } = tableSource()
    const disk = gate()
    sourceOfTruth.write.mockImplementation((key, value) => disk.passed.then(() => void rows.set(key, value)))
    const { store } = openStore({ sourceOfTruth, fetcher: () => 'a' })
    await opened(store.stream('k'), 'L')
    const cleared = clear(store)
    await settle()
    disk.open()
    await cleared
    await settle()
    expect([store.peek('k'), rows.size]).toEqual([undefined, 0])
  })

  test('wins over a row that is still being read', async () => {
    const { sourceOfTruth } = tableSource({ k: 'old' })
    const disk = gate()
    sourceOfTruth.read.mockImplementationOnce(() => disk.passed.then(() => 'old'))
    const { store } = openStore({ sourceOfTruth })
    await opened(store.stream('k', { policy: 'local-only' }))
    const cleared = clear(store)
    await settle()
    disk.open()
    await cleared
    await settle()
    expect(store.peek('k')).toBeUndefined()
  })

  test('is seen by a read that starts before it resolves', async () => {
    const { store } = openStore({ ...sharedPlace(), fetcher: () => 'new' })
    await store.prime('k', 'old')
    expect((await Promise.all([clear(store), store.get('k')]))[1]).toBe('new')
  })

  test('rejects with NOT_SUPPORTED, changing nothing, when the source of truth cannot delete', async () => {
    const { read, write } = tableSource().sourceOfTruth
    const { store } = openStore({ sourceOfTruth: { read, write } })
    await store.prime('k', 'a')
    expectStoreError(await reasonOf(clear(store)), 'NOT_SUPPORTED', method === 'clear' ? 'delete' : 'deleteAll')
    expect(store.peek('k')).toBe('a')
  })

  test('rejects with STORAGE_WRITE when deleting fails', async () => {
    const cause = new Error('disk')
    const broken = { delete: throwing(cause), deleteAll: throwing(cause) }
    const { store } = openStore({ sourceOfTruth: { ...tableSource({ k: 'a' }).sourceOfTruth, ...broken } })
    expect(await reasonOf(clear(store))).toMatchObject({ code: 'STORAGE_WRITE', cause })
    expect(await store.get('k')).toBe('a')
  })
})

test('clear leaves other keys, and clear with no key clears only the key undefined', async () => {
  const { store } = openStore()
  for (const key of ['a', 'b', undefined]) await store.prime(key, 1)
  await store.clear('a')
  await store.clear()
  expect(['a', 'b', undefined].map((key) => store.peek(key))).toEqual([undefined, 1, undefined])
})
