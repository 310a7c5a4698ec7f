import { WriteRejected } from 'storechart'
import { manualClock } from 'storechart/testing'
import { describe, expect, test, vi } from 'vitest'
import { answer, fail, load, writeOffline } from '../kit/calls.js'
import { gate, isWaiting, reasonOf, throwing } from '../kit/promises.js'
import { openMutableStore } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

function mapBookkeeper(initial = {}) {
  const failures = new Map(Object.entries(initial))
  const bookkeeper = {
    getLastFailedSync: vi.fn(async (key) => failures.get(key)),
    setLastFailedSync: vi.fn(async (key, time) => void failures.set(key, time)),
    clear: vi.fn(async (key) => void failures.delete(key)),
    clearAll: vi.fn(async () => failures.clear()),
  }
  return { failures, bookkeeper }
}

test('the bookkeeper is told of each failure, and of the key becoming clean', async () => {
  const { bookkeeper } = mapBookkeeper()
  const parts = openMutableStore({ bookkeeper, clock: manualClock({ now: 1000 }) })
  await writeOffline(parts, 'k', 'a')
  parts.clock.jump(5)
  await writeOffline(parts, 'k', 'b')
  expect(bookkeeper.setLastFailedSync.mock.calls).toEqual([
    ['k', 1000],
    ['k', 1005],
  ])
  const synced = parts.store.sync()
  await answer(parts.updater)
  expect(bookkeeper.clear).not.toHaveBeenCalled()
  await answer(parts.updater)
  await synced
  expect(bookkeeper.clear.mock.calls).toEqual([['k']])
})

describe.each([
  ['setLastFailedSync', 'queued', throwing(new Error('offline'))],
  ['clear', 'synced', () => {}],
  ['clear', 'rejected', throwing(new WriteRejected())],
])('%s, for a write that is %s', (method, status, updater) => {
  test('is done before the write resolves', async () => {
    const { bookkeeper } = mapBookkeeper()
    const books = gate()
    bookkeeper[method].mockReturnValue(books.passed)
    const result = openMutableStore({ bookkeeper, updater }).store.write('k', 'a')
    const waited = await isWaiting(result)
    books.open()
    expect([waited, (await result).status]).toEqual([true, status])
  })

  test('goes to onError when it throws, and changes no outcome', async () => {
    const { bookkeeper } = mapBookkeeper()
    const error = new Error('books')
    bookkeeper[method].mockImplementation(throwing(error))
    const { store, errors } = openMutableStore({ bookkeeper, updater })
    expect([(await store.write('k', 'a')).status, errors.splice(0)]).toEqual([status, [error]])
  })
})

test.each([5, 0])(
  'a key flagged at time %i with an empty outbox has its local value posted before the fetch',
  async (time) => {
    const { bookkeeper, failures } = mapBookkeeper({ k: time })
    const { store, fetcher, updater } = openMutableStore({
      bookkeeper,
      sourceOfTruth: tableSource({ k: 'local' }).sourceOfTruth,
    })
    const value = store.fresh('k')
    expect([(await updater.call(0)).value, fetcher.calls]).toEqual(['local', []])
    await answer(updater)
    await answer(fetcher, 'remote')
    expect([await value, failures.size]).toEqual(['remote', 0])
  },
)

test('a flagged key whose post fails is not fetched', async () => {
  const { rows, sourceOfTruth } = tableSource({ k: 'local' })
  const { store, fetcher, updater } = openMutableStore({
    bookkeeper: mapBookkeeper({ k: 5 }).bookkeeper,
    sourceOfTruth,
  })
  const [reason] = await Promise.all([reasonOf(store.fresh('k')), fail(updater, 'offline')])
  expect([reason.message, fetcher.calls, rows.get('k')]).toEqual(['offline', [], 'local'])
})

test('a flagged key with no local value is just fetched', async () => {
  const parts = openMutableStore({ bookkeeper: mapBookkeeper({ k: 5 }).bookkeeper })
  expect([await load(parts, 'k', 'a'), parts.updater.calls]).toEqual(['a', []])
})

test('a getLastFailedSync that throws goes to onError, and the fetch goes on', async () => {
  const error = new Error('books')
  const parts = openMutableStore({ bookkeeper: { ...mapBookkeeper().bookkeeper, getLastFailedSync: throwing(error) } })
  expect([await load(parts, 'k', 'a'), parts.errors.splice(0)]).toEqual(['a', [error]])
})

test('discarding writes clears the books, and a plain clear does not', async () => {
  const { bookkeeper, failures } = mapBookkeeper({ unknown: 1 })
  const parts = openMutableStore({ bookkeeper })
  for (const key of ['a', 'b']) await writeOffline(parts, key, 1)
  await parts.store.clear('b')
  await parts.store.clear('a', { discardWrites: true })
  expect([...failures.keys()]).toEqual(['unknown', 'b'])
  await parts.store.clearAll({ discardWrites: true })
  expect(failures.size).toBe(0)
})
