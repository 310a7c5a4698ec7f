import { FetcherResult } from 'storechart'
import { manualClock } from 'storechart/testing'
import { expect, test, vi } from 'vitest'
import { answer, fail } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { settle } from '../kit/promises.js'
import { openStore } from '../kit/stores.js'

const retry = { retries: 2, baseDelay: 100, maxDelay: 100 }

test('by default a failed fetch is not retried', async () => {
  const { store, fetcher, clock } = openStore()
  const reader = await opened(store.stream('k'), 'L')
  await fail(fetcher, 'down')
  await clock.advance(3_600_000)
  await reader.hears('E down')
  expect(fetcher.calls).toHaveLength(1)
})

test('readers see only the last error, and the next fetch has all its retries again', async () => {
  const { store, fetcher, clock } = openStore({ retry })
  for (const round of [1, 2]) {
    const reader = await opened(store.stream('k'), 'L')
    for (const message of ['first', 'second', 'third']) await fail(fetcher, message).then(() => clock.advance(100))
    await reader.hears('E third')
    expect(fetcher.calls).toHaveLength(3 * round)
  }
})

test('a retry that succeeds shows no error, and a reader that comes during the wait joins it', async () => {
  const { store, fetcher, clock } = openStore({ retry })
  const early = await opened(store.stream('k'), 'L')
  await answer(fetcher, FetcherResult.error('busy'))
  const late = await opened(store.stream('k'), 'L')
  await clock.advance(100)
  await answer(fetcher, 'a')
  await early.hears('F a')
  await late.hears('F a')
  expect(fetcher.calls).toHaveLength(2)
})

test('the waits grow exponentially up to maxDelay, with jitter', async () => {
  const clock = manualClock()
  const times = Array.from({ length: 30 }, () => [])
  const fetcher = (key) => (times[key].push(clock.now()), FetcherResult.error('down'))
  const { store } = openStore({ clock, fetcher, retry: { retries: 4, baseDelay: 1000, maxDelay: 4000 } })
  const failures = Promise.allSettled(times.map((_, key) => store.get(key)))
  await clock.advance(20_000)
  await failures
  for (const [index, ceiling] of [1000, 2000, 4000, 4000].entries()) {
    const waits = times.map((list) => list[index + 1] - list[index])
    expect(Math.max(...waits)).toBeLessThanOrEqual(ceiling)
    expect(Math.max(...waits)).toBeGreaterThan(ceiling / 2)
    expect(new Set(waits).size).toBeGreaterThan(1)
  }
})

test.each([
  ['the reader leaves', (_, reader) => reader.stop()],
  ['the fetch is cancelled', (store) => store.cancel('k')],
  ['the key is cleared', (store) => store.clear('k')],
  ['the store closes', (store) => store.close()],
])('the wait ends for good when %s', async (_, end) => {
  const { store, fetcher, clock } = openStore({ retry })
  const reader = await opened(store.stream('k'), 'L')
  await fail(fetcher, 'down')
  await end(store, reader)
  await settle()
  expect(clock.timerCount()).toBe(0)
  await clock.advance(1000)
  expect(fetcher.calls).toHaveLength(1)
})

test('a wait above 2^31 ms is handed to the clock in steps that a platform can time', async () => {
  const clock = manualClock()
  const setTimeout = vi.fn(clock.setTimeout)
  const huge = { retries: 1, baseDelay: 2 ** 36, maxDelay: 2 ** 36 }
  const { store, fetcher } = openStore({ clock: { ...clock, setTimeout }, retry: huge })
  await opened(store.stream('k'), 'L')
  await fail(fetcher, 'down')
  await clock.advance(2 ** 36)
  expect([fetcher.calls.length, setTimeout.mock.calls.filter(([, ms]) => ms >= 2 ** 31)]).toEqual([2, []])
})
