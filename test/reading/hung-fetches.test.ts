import { FetcherResult, memoryStorage } from 'storechart'
import { batchFetcher } from 'storechart/collection'
import { manualClock, manualFetcher } from 'storechart/testing'
import { describe, expect, test } from 'vitest'
import { answer, fail, load } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { liveFetcher } from '../kit/live-fetcher.js'
import { expectStoreError, gate, reasonOf, settle, thrownBy } from '../kit/promises.js'
import { openStore } from '../kit/stores.js'

const abortsOf = ({ calls }) => calls.map(({ context }) => context.signal.aborted)

describe('fetchTimeout', () => {
  test('without it a request has no timer', async () => {
    const { store, clock } = openStore()
    await opened(store.stream('k'), 'L')
    expect(clock.timerCount()).toBe(0)
  })

  test('aborts the request, fails its readers, and takes no late answer', async () => {
    const { store, fetcher, clock } = openStore({ fetchTimeout: 5000 })
    const reader = await opened(store.stream('k'), 'L')
    const failure = reasonOf(store.get('k'))
    await clock.advance(4999)
    await reader.hears()
    await clock.advance(1)
    expectStoreError(await failure, 'TIMEOUT', '"fetchTimeout", 5000 ms')
    expect((await answer(fetcher, 'late')).context.signal.reason).toBe(await failure)
    await reader.hears('E TIMEOUT')
    expect([store.peek('k'), store.status.get().fetching]).toEqual([undefined, 0])
  })

  test('gives each fallback and retry the whole time', async () => {
    const [first, fallback] = [manualFetcher(), manualFetcher()]
    const retry = { retries: 1, baseDelay: 0 }
    const { store, clock } = openStore({ fetcher: { fetch: first, fallback }, fetchTimeout: 100, retry })
    const reader = await opened(store.stream('k'), 'L')
    await clock.advance(60)
    await fail(first, 'down')
    await clock.advance(99)
    expect(abortsOf(fallback)).toEqual([false])
    await clock.advance(101)
    expect([abortsOf(first), abortsOf(fallback)]).toEqual([
      [false, true],
      [true, false],
    ])
    fallback.calls[1].resolve('a')
    await reader.hears('F a')
    expect(clock.timerCount()).toBe(0)
  })

  test('does not count the time that storing takes', async () => {
    const { passed, open } = gate()
    const converter = { fromNetworkToLocal: (value) => passed.then(() => value) }
    const { store, fetcher, clock } = openStore({ fetchTimeout: 100, converter })
    const reader = await opened(store.stream('k'), 'L')
    await answer(fetcher, 'a')
    await clock.advance(100)
    open()
    await reader.hears('F a')
  })

  test('times a live fetcher only until its first outcome', async () => {
    const { fetcher, feeds } = liveFetcher()
    const { store, clock } = openStore({ fetcher, fetchTimeout: 100 })
    const [talking, silent] = [await opened(store.stream(1), 'L'), await opened(store.stream(2), 'L')]
    feeds[0].next('a')
    await clock.advance(3_600_000)
    await talking.hears('F a')
    await silent.hears('E TIMEOUT')
    expect(feeds.map(({ closed }) => closed)).toEqual([false, true])
  })

  test('leaves no timer once the last reader has gone', async () => {
    const { store, clock } = openStore({ fetchTimeout: 100 })
    const { unsubscribe } = store.stream('k').subscribe(() => {})
    await settle()
    expect(clock.timerCount()).toBe(1)
    unsubscribe()
    expect(clock.timerCount()).toBe(0)
  })

  test('aborts a batch when all of its keys have timed out', async () => {
    const { passed, open } = gate()
    const fetcher = batchFetcher((_, { signal }) => (open(signal), new Promise<never>(() => {})))
    const { store, clock } = openStore({ fetcher, fetchTimeout: 100 })
    const failures = Promise.all([reasonOf(store.get(1)), reasonOf(store.get(2))])
    const signal = (await passed) as AbortSignal
    await clock.advance(100)
    expect([(await failures).map(({ code }) => code), signal.aborted]).toEqual([['TIMEOUT', 'TIMEOUT'], true])
  })

  test.each([0, -1, NaN, '5'])('cannot be %j', (fetchTimeout) => {
    expectStoreError(
      thrownBy(() => openStore({ fetchTimeout })),
      'INVALID_OPTION',
      '"fetchTimeout" must be a number above 0',
    )
  })
})

describe('a request with no answer', () => {
  const insisting = {
    fresh: (store) => store.fresh('k'),
    'a get with refresh': (store) => store.get('k', { refresh: true }),
    'a fresh stream': (store) => store.stream('k', { policy: 'fresh' }).subscribe(() => {}),
    'a stream with refresh': (store) => store.stream('k', { refresh: true }).subscribe(() => {}),
  }

  describe.each([
    ['in memory', () => ({})],
    ['with a storage', () => ({ name: 'notes', storage: memoryStorage() })],
  ])('%s', (_, place) => {
    test.each(Object.entries(insisting))('is joined by %s, and after 30 s replaced', async (_, insist) => {
      const opening = openStore(place())
      const { store, fetcher, clock } = opening
      await load(opening, 'k', 'old')
      const reader = await opened(store.stream('k', { policy: 'fresh' }), 'L')
      const waiting = store.fresh('k')
      await clock.advance(29_999)
      insist(store)
      await clock.advance(1)
      expect(abortsOf(fetcher)).toEqual([false, false])
      insist(store)
      insist(store)
      await settle()
      expect(abortsOf(fetcher)).toEqual([false, true, false])
      await answer(fetcher, 'late')
      await answer(fetcher, 'new')
      await reader.hears('F new')
      expect([await waiting, store.peek('k')]).toEqual(['new', 'new'])
    })
  })

  test('is still joined by a reader that only misses the value', async () => {
    const { store, fetcher, clock } = openStore()
    const first = store.get('k')
    await clock.advance(3_600_000)
    const second = store.get('k')
    await answer(fetcher, 'a')
    expect([await first, await second, fetcher.calls.length]).toEqual(['a', 'a', 1])
  })

  test('is replaced after the clock was set back', async () => {
    const { store, fetcher, clock } = openStore()
    await opened(store.stream('k'), 'L')
    clock.jump(-3_600_000)
    await opened(store.stream('k', { refresh: true }), 'L')
    expect(abortsOf(fetcher)).toEqual([true, false])
  })

  /** The seconds at which requests go out, when each takes 100 s and a refresh comes every 30 s. */
  async function underSteadyRefreshes(result, options = {}) {
    const clock = manualClock({ now: 0 })
    const starts: number[] = []
    const fetcher = () => (
      starts.push(clock.now() / 1000),
      new Promise((resolve) => clock.setTimeout(() => resolve(result), 100_000))
    )
    const { store } = openStore({ clock, fetcher, ...options })
    const outcomes = Array.from({ length: 10 }, () => gate())
    for (const { open } of outcomes) {
      store.fresh('k').then(open, open)
      await clock.advance(30_000)
    }
    return { starts, first: await outcomes[0]!.passed }
  }

  test('gets twice as long each time, so steady refreshes do not starve a slow server', async () => {
    expect(await underSteadyRefreshes('a')).toEqual({ starts: [0, 30, 90, 210, 240], first: 'a' })
  })

  test('keeps its longer time through a retry, so a slow failure is told too', async () => {
    const retry = { retries: 1, baseDelay: 0 }
    const outcome = await underSteadyRefreshes(FetcherResult.error('down'), { retry })
    expect(outcome).toEqual({ starts: [0, 30, 90, 190], first: 'down' })
  })

  test('is replaced in a new batch, and the old batch still answers its other keys', async () => {
    const batches = manualFetcher<number[], { id: number; from: string }[]>()
    const { store, clock } = openStore({ fetcher: batchFetcher(batches as never) })
    const reads = [1, 2, 3].map((id) => store.get(id))
    const old = await batches.next()
    await clock.advance(30_000)
    const refreshes = [store.fresh(1), store.fresh(2)]
    const next = await batches.next()
    next.resolve(next.key.map((id) => ({ id, from: 'next' })))
    await Promise.all(refreshes)
    old.resolve(old.key.map((id) => ({ id, from: 'old' })))
    expect((await Promise.all(reads)).map(({ from }) => from)).toEqual(['next', 'next', 'old'])
  })
})
