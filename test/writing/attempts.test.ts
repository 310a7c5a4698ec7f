import { RetryAfter, WriteRejected } from 'storechart'
import { manualClock } from 'storechart/testing'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { answer, fail, keysOf, valuesOf, writeOffline } from '../kit/calls.js'
import { listen } from '../kit/listen.js'
import { reasonOf, settle, throwing } from '../kit/promises.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'

test.each([
  ['a new write', (store) => store.write('k', 'b')],
  ['get', (store) => store.get('k')],
  ['fresh', (store) => store.fresh('k')],
  ['a stream', (store) => listen(store.stream('k'))],
  ['a skip-memory stream', (store) => listen(store.stream('k', { policy: 'skip-memory' }))],
  ['sync', (store) => store.sync()],
  ['sync of the key', (store) => store.sync('k')],
  ['resume', (store) => (store.pause(), store.resume())],
])('%s starts an attempt without waiting for the timer', async (_, start) => {
  const parts = openMutableStore(sharedPlace())
  await writeOffline(parts, 'k', 'a')
  void reasonOf(Promise.resolve(start(parts.store)))
  await settle()
  expect(valuesOf(parts.updater.calls)).toEqual(['a', 'a'])
})

test.each([
  ['peek', (store) => store.peek('k')],
  ['a local-only stream', (store) => listen(store.stream('k', { policy: 'local-only' }))],
  ['a read of another key', (store) => listen(store.stream('other'))],
  ['sync of another key', (store) => store.sync('other')],
  ['pendingWrites', (store) => store.pendingWrites()],
])('%s starts none', async (_, start) => {
  const parts = openMutableStore(sharedPlace())
  await writeOffline(parts, 'k', 'a')
  await start(parts.store)
  await settle()
  expect(parts.updater.calls).toHaveLength(1)
})

test('the online event starts an attempt, navigator.onLine stops none, and close removes the listener', async () => {
  const listeners = new Set()
  const browser = {
    addEventListener: (type, listener) => type === 'online' && listeners.add(listener),
    removeEventListener: (type, listener) => type === 'online' && listeners.delete(listener),
    navigator: { onLine: false },
    window: globalThis,
  }
  for (const [name, value] of Object.entries(browser)) vi.stubGlobal(name, value)
  onTestFinished(() => void vi.unstubAllGlobals())
  const parts = openMutableStore()
  await writeOffline(parts, 'k', 'a')
  await parts.clock.advance(1000)
  await fail(parts.updater, 'offline')
  for (const listener of listeners) listener(new Event('online'))
  await settle()
  await parts.store.close()
  expect([parts.updater.calls.length, listeners.size]).toEqual([3, 0])
})

test.each([
  [undefined, [1, 2, 4, 8, 16, 32, 60, 60].map((seconds) => seconds * 1000)],
  [{ baseDelay: 10, maxDelay: 30 }, [10, 20, 30, 30]],
])('with syncRetry %j the waits back off up to the limit', async (syncRetry, ceilings) => {
  const clock = manualClock()
  const times = []
  const updater = () => (times.push(clock.now()), Promise.reject(new Error('offline')))
  await openMutableStore({ clock, updater, syncRetry }).store.write('k', 'a')
  await clock.advance(ceilings.reduce((sum, ms) => sum + ms))
  for (const [index, ceiling] of ceilings.entries()) {
    expect(times[index + 1] - times[index]).toBeLessThanOrEqual(ceiling)
    expect(times[index + 1] - times[index]).toBeGreaterThanOrEqual(ceiling / 2)
  }
})

test('retries never run out, whatever is thrown, and no timer is left once the write is sent', async () => {
  const thrown = [new Error('400'), new TypeError('bug'), 'text', null, undefined, { status: 422 }]
  const updater = vi.fn((_key, _value, { attempt }) => (attempt <= 60 ? throwing(thrown[attempt % 6])() : 'ok'))
  const { store, clock } = openMutableStore({ ...sharedPlace(), updater })
  await store.write('k', 'a')
  await clock.advance(61 * 60_000)
  expect([updater.mock.calls.length, await store.pendingWrites(), await store.rejectedWrites()]).toEqual([61, [], []])
  expect(clock.timerCount()).toBe(0)
})

test.each([
  [undefined, 30_000],
  [{ timeout: 50 }, 50],
  [{ timeout: 2 ** 32 }, 2 ** 32],
])('with syncRetry %j a post is aborted after %i ms, and its late reply counts for nothing', async (syncRetry, ms) => {
  const { store, updater, clock } = openMutableStore({ syncRetry })
  const result = store.write('k', 'a')
  const { context } = await updater.call(0)
  await clock.advance(ms - 1)
  expect(context.signal.aborted).toBe(false)
  await clock.advance(1)
  expect([context.signal.aborted, await result]).toMatchObject([true, { status: 'queued', error: { code: 'TIMEOUT' } }])
  await fail(updater, new WriteRejected('late'))
  expect(valuesOf(await store.pendingWrites())).toEqual(['a'])
})

test('while every attempt fails, one timer probes three keys at a time, in rotation, until one succeeds', async () => {
  const { store, updater, clock } = openMutableStore({ syncRetry: { baseDelay: 100, maxDelay: 100, timeout: 1e9 } })
  for (let key = 0; key < 9; key++) await writeOffline({ store, updater }, key, 'a')
  expect(clock.timerCount()).toBe(1)
  for (const round of [1, 2, 3]) {
    await clock.advance(100)
    expect(updater.calls).toHaveLength(9 + 3 * round)
    for (let probe = 0; probe < 3; probe++) await fail(updater, 'offline')
  }
  expect(new Set(keysOf(updater.calls.slice(9))).size).toBe(9)
  await clock.advance(100)
  for (let key = 0; key < 9; key++) await answer(updater)
  expect(await store.pendingWrites()).toEqual([])
})

describe('RetryAfter', () => {
  test.each([10, 120_000, 2 ** 32])('holds every attempt for its key for %i ms', async (ms) => {
    const { store, updater, clock } = openMutableStore(sharedPlace())
    const error = new RetryAfter(ms)
    const result = store.write('k', 'a')
    await fail(updater, error)
    expect(await result).toMatchObject({ status: 'queued', error })
    await clock.advance(ms - 1)
    expect((await store.write('k', 'b')).status).toBe('queued')
    store.resume()
    expect([await store.sync(), await store.get('k')]).toEqual([{ pending: 2 }, 'b'])
    await reasonOf(store.fresh('k'))
    expect(updater.calls).toHaveLength(1)
    await clock.advance(1001)
    expect(valuesOf(updater.calls)).toEqual(['a', 'a'])
  })

  test('holds no other key', async () => {
    const { store, updater } = openMutableStore()
    await Promise.all([store.write('k', 'a'), fail(updater, new RetryAfter(1000))])
    const [result] = await Promise.all([store.write('other', 'b'), answer(updater)])
    expect(result.status).toBe('synced')
  })

  test('holds after a restart', async () => {
    const place = sharedPlace()
    const before = openMutableStore(place)
    await Promise.all([before.store.write('k', 'a'), fail(before.updater, new RetryAfter(120_000))])
    await before.store.close()
    const { updater, clock } = openMutableStore(place)
    await clock.advance(119_999)
    expect(updater.calls).toEqual([])
    await clock.advance(1001)
    expect(valuesOf(updater.calls)).toEqual(['a'])
  })
})
