import { startTransition, Suspense, useState } from 'react'
import { FetcherResult } from 'storechart'
import { retryFailedReads, useSuspenseRead } from 'storechart/react'
import { describe, expect, test } from 'vitest'
import { openStore, sharedPlace } from '../../kit/stores.js'
import { Boundary, pass, render, step, words } from '../render.js'

const Post = ({ store, id = 1, ...options }) => words(useSuspenseRead(store, id, options))
const page = (children, attempt = 0) => (
  <Boundary key={attempt}>
    <Suspense fallback="wait">{children}</Suspense>
  </Boundary>
)

describe('useSuspenseRead', () => {
  test.each([
    ['in memory', {}, {}],
    ['with no memory', { memory: false }, {}],
    ['when the network comes before stale values', { maxAge: 0, onStale: 'network-before-stale' }, {}],
    ['with refresh', {}, { refresh: true }],
    ['with the fresh policy', {}, { policy: 'fresh' }],
  ])('two components suspend on one fetch, %s', async (_, options, read) => {
    const { store, fetcher, clock } = openStore(options)
    const { text } = await render(page([1, 2].map((key) => <Post key={key} store={store} {...read} />)))
    expect(text()).toBe('wait')
    await step(() => fetcher.calls[0]!.resolve('a'))
    await pass(clock, 1)
    expect([text(), fetcher.calls.length, clock.timerCount()]).toEqual(['aa', 1, 0])
  })

  test('a memory hit does not suspend, and neither does a refetch', async () => {
    const { store, fetcher } = openStore()
    await store.prime(1, 'a')
    const { text } = await render(<Post store={store} />)
    await step(() => store.invalidate(1))
    expect(text()).toBe('a isFetching')
    await step(() => fetcher.calls[0]!.reject(new Error('down')))
    expect(text()).toBe('a !down')
  })

  test('a key that is evicted while a slow one loads is not fetched again', async () => {
    const { store, fetcher, clock } = openStore({ memory: { maxSize: 1 } })
    const Both = () => [1, 2].map((id) => useSuspenseRead(store, id).data).join('')
    const { text } = await render(page(<Both />))
    await step(() => fetcher.calls[0]!.resolve('a'))
    await pass(clock, 100_000)
    await step(() => fetcher.calls[1]!.resolve('b'))
    expect([text(), fetcher.calls.length]).toEqual(['ab', 2])
  })

  test('a render that is thrown away leaves no reader behind', async () => {
    const { store, fetcher, clock } = openStore()
    const { show } = await render(page(<Post store={store} />))
    await show(null)
    await step(() => fetcher.calls[0]!.resolve('a'))
    await pass(clock, 30_000)
    await step(() => store.invalidate(1))
    expect([fetcher.calls.length, clock.timerCount()]).toEqual([1, 0])
  })

  test('unmounting leaves no reader behind', async () => {
    const { store, fetcher, clock } = openStore()
    const { show } = await render(page(<Post store={store} />))
    await step(() => fetcher.calls[0]!.resolve('a'))
    await show(null)
    await step(() => store.invalidate(1))
    expect([fetcher.calls.length, clock.timerCount()]).toEqual([1, 0])
  })

  test.each([
    ['after a second', ({ clock }) => pass(clock, 1000)],
    ['at once after retryFailedReads', ({ store }) => retryFailedReads(store)],
  ])('a failure reaches the boundary after one fetch, and a retry fetches again %s', async (_, allowRetry) => {
    const parts = openStore()
    const { store, fetcher } = parts
    const { text, show } = await render(page(<Post store={store} />), { expectsErrors: true })
    await step(() => fetcher.calls[0]!.reject(new Error('down')))
    await show(page(<Post store={store} />, 1))
    expect([text(), fetcher.calls.length]).toEqual(['caught down', 1])
    await allowRetry(parts)
    await show(page(<Post store={store} />, 2))
    await step(() => fetcher.calls[1]!.resolve('a'))
    expect([text(), fetcher.calls.length]).toEqual(['a', 2])
  })

  test('two slow failures under one fallback do not restart each other', async () => {
    const { store, fetcher, clock } = openStore()
    const guarded = (id) => (
      <Boundary key={id}>
        <Post store={store} id={id} />
      </Boundary>
    )
    const { text } = await render(page([1, 2].map(guarded)), { expectsErrors: true })
    await step(() => fetcher.calls[0]!.reject(new Error('one')))
    await pass(clock, 5000)
    await step(() => fetcher.calls[1]!.reject(new Error('two')))
    expect([text(), fetcher.calls.length]).toEqual(['caught onecaught two', 2])
  })

  test('a stale value on disk stands in for a failed fetch, and no boundary is reached', async () => {
    const place = { ...sharedPlace(), maxAge: 5, onStale: 'network-before-stale' }
    await openStore(place).store.prime(1, 'a')
    await place.clock.advance(10)
    const { store, fetcher } = openStore(place)
    const { text } = await render(page(<Post store={store} />))
    await step(() => fetcher.calls[0]!.reject(new Error('down')))
    expect(text()).toBe('a isStale !down')
  })

  test.each([
    ['the server has no value', ({ fetcher }) => fetcher.calls[0].resolve(FetcherResult.absent()), 'caught NO_DATA'],
    ['the store closes', ({ store }) => store.close(), 'caught CLOSED'],
  ])('the wait ends when %s', async (_, end, expected) => {
    const parts = openStore()
    const { text } = await render(page(<Post store={parts.store} />), { expectsErrors: true })
    await step(() => end(parts))
    expect([text(), parts.fetcher.calls.length]).toEqual([expected, 1])
  })

  test('with refetchOnClear a cleared key suspends again', async () => {
    const { store, fetcher } = openStore(sharedPlace())
    await store.prime(1, 'a')
    const { text } = await render(page(<Post store={store} refetchOnClear />))
    await step(() => store.clear(1))
    expect(text()).toBe('wait')
    await step(() => fetcher.calls[0]!.resolve('b'))
    expect([text(), fetcher.calls.length]).toEqual(['b', 1])
  })

  test('a transition keeps the old key on screen until the new one is there', async () => {
    const { store, fetcher } = openStore({ memory: false })
    let goTo
    function Page() {
      const [id, setId] = useState(1)
      goTo = setId
      return <Post store={store} id={id} />
    }
    const { text } = await render(page(<Page />))
    await step(() => fetcher.calls[0]!.resolve('a'))
    await step(() => startTransition(() => goTo(2)))
    expect(text()).toBe('a')
    await step(() => fetcher.calls[1]!.resolve('b'))
    expect([text(), fetcher.calls.length]).toEqual(['b', 2])
  })
})
