import { FetcherResult, memoryStorage } from 'storechart'
import { useRead } from 'storechart/react'
import { describe, expect, test } from 'vitest'
import { expectStoreError, thrownBy } from '../../kit/promises.js'
import { openStore, sharedPlace } from '../../kit/stores.js'
import { renderToString } from 'react-dom/server'
import { renderHook, step, story, words } from '../render.js'

describe('useRead', () => {
  test.each([
    ['in memory', () => ({})],
    ['with no memory', () => ({ memory: false })],
    ['with a storage', () => ({ name: 'posts', storage: memoryStorage() })],
  ])('StrictMode causes one fetch, %s', async (_, options) => {
    const { store, fetcher } = openStore(options())
    const hook = await renderHook(() => useRead(store, 1))
    expect(fetcher.calls.map(({ context }) => context.signal.aborted)).toEqual([false])
    await step(() => fetcher.calls[0]!.resolve('a'))
    expect(story(hook)).toEqual(['loading isFetching', 'a'])
    expect([hook.now().origin, fetcher.calls.length]).toEqual(['fetcher', 1])
  })

  test('a memory hit is there on the first render', async () => {
    const { store, fetcher } = openStore()
    await store.prime(1, 'a')
    const hook = await renderHook(() => useRead(store, 1))
    expect([story(hook), hook.all[0].origin, fetcher.calls]).toEqual([['a'], 'cache', []])
  })

  test('a value on disk is shown with no fetch', async () => {
    const place = sharedPlace()
    await openStore(place).store.prime(1, 'a')
    const { store, fetcher } = openStore(place)
    const hook = await renderHook(() => useRead(store, 1))
    expect([words(hook.now()), hook.now().origin, fetcher.calls]).toEqual(['a', 'source-of-truth', []])
  })

  test.each([
    ['a validator passes', { validator: () => true }, {}, 'a'],
    ['a validator fails', { validator: () => false }, {}, 'loading isFetching'],
    ['a validator is async', { validator: async () => true }, {}, 'loading isFetching'],
    ['it is stale', { maxAge: 5 }, {}, 'a isStale'],
    ['the network comes before stale values', { maxAge: 5, onStale: 'network-before-stale' }, {}, 'loading isFetching'],
    ['the policy is fresh', {}, { policy: 'fresh' }, 'loading isFetching'],
  ])('the first render follows the rules for a memory hit when %s', async (_, options, read: any, first) => {
    const { store, clock } = openStore(options)
    await store.prime(1, 'a')
    await clock.advance(10)
    expect(story(await renderHook(() => useRead(store, 1, read)))[0]).toBe(first)
  })

  test('unmounting aborts the fetch', async () => {
    const { store, fetcher } = openStore()
    await (await renderHook(() => useRead(store, 1))).unmount()
    expect([fetcher.calls[0]!.context.signal.aborted, store.status.get().fetching]).toEqual([true, 0])
  })

  test('a refetch keeps the identity of all that is equal', async () => {
    const { store, fetcher } = openStore()
    await store.prime(1, { tags: ['x'], at: new Date(1), title: 'a' })
    const hook = await renderHook(() => useRead(store, 1))
    const { data } = hook.now()
    await step(hook.now().refresh)
    await step(() => fetcher.calls[0]!.resolve({ tags: ['x'], at: new Date(1), title: 'a' }))
    expect(hook.now().data).toBe(data)
    await step(() => store.prime(1, { tags: ['x'], at: new Date(1), title: 'b' }))
    expect(hook.now().data.title).toBe('b')
    expect(hook.now().data.tags).toBe(data.tags)
  })

  test('an inline key and an inline select neither read again nor change the result', async () => {
    const { store, fetcher } = openStore({ memory: false })
    const hook = await renderHook(() => useRead(store, { page: [1] }, { select: (post: any) => [post.title] }))
    await step(() => fetcher.calls[0]!.resolve({ title: 'a' }))
    const result = hook.now()
    await hook.rerender()
    expect(hook.now()).toBe(result)
    expect([result.data, fetcher.calls.length]).toEqual([['a'], 1])
  })

  test('a change that select leaves out renders nothing, and a new select is applied', async () => {
    const { store } = openStore()
    await store.prime(1, { title: 'a', likes: 0 })
    const hook = await renderHook((field) => useRead(store, 1, { select: (post: any) => post[field] }), 'title')
    await step(() => store.prime(1, { title: 'a', likes: 1 }))
    const renders = hook.all.length
    await step(() => store.prime(1, { title: 'a', likes: 2 }))
    expect(hook.all.length).toBe(renders)
    await hook.rerender('likes')
    expect(hook.now().data).toBe(2)
  })

  test.each([
    [false, ['a', 'loading isFetching', 'b']],
    [true, ['a', 'a isFetching isPrevious', 'b']],
  ])('with keepPrevious %s, a changed key shows %j', async (keepPrevious, expected) => {
    const { store, fetcher } = openStore()
    await store.prime(1, 'a')
    const hook = await renderHook((key) => useRead(store, key, { keepPrevious }), 1)
    await hook.rerender(2)
    await step(() => fetcher.calls[0]!.resolve('b'))
    expect(story(hook)).toEqual(expected)
  })

  test('keepPrevious never shows the data of another store', async () => {
    const [mine, theirs] = [openStore().store, openStore().store]
    await mine.prime(1, 'a')
    const hook = await renderHook((store) => useRead(store, 1, { keepPrevious: true }), mine)
    await hook.rerender(theirs)
    expect(story(hook)).toEqual(['a', 'loading isFetching'])
  })

  test('keepPrevious does not bring back a value that was cleared', async () => {
    const { store } = openStore()
    await store.prime(1, 'a')
    const hook = await renderHook((key) => useRead(store, key, { keepPrevious: true, refetchOnClear: true }), 1)
    await step(() => store.clear(1))
    await hook.rerender(2)
    expect(hook.all.filter(({ isPrevious }) => isPrevious)).toEqual([])
    expect(words(hook.now())).toBe('loading isFetching')
  })

  test('nothing is read until it is enabled', async () => {
    const { store, fetcher } = openStore()
    const hook = await renderHook((key) => useRead(store, key, { enabled: key !== undefined }))
    await step(hook.now().refresh)
    await hook.rerender(1)
    expect([story(hook), fetcher.calls.map(({ key }) => key)]).toEqual([['idle', 'loading isFetching'], [1]])
  })

  test('an error stands beside the data until a fetch succeeds', async () => {
    const { store, fetcher } = openStore()
    const hook = await renderHook(() => useRead(store, 1))
    await step(() => fetcher.calls[0]!.reject(new Error('one')))
    await step(hook.now().refresh)
    await step(() => fetcher.calls[1]!.resolve('a'))
    await step(hook.now().refresh)
    await step(() => fetcher.calls[2]!.reject(new Error('two')))
    await step(hook.now().refresh)
    await step(() => fetcher.calls[3]!.resolve(FetcherResult.noNewData()))
    expect(story(hook)).toEqual([
      'loading isFetching',
      'failed !one',
      'loading isFetching',
      'a',
      'a isFetching',
      'a !two',
      'a isFetching !two',
      'a',
    ])
  })

  test('a stale value stops being stale when the server confirms it', async () => {
    const { store, fetcher } = openStore()
    await store.prime(1, 'a')
    await store.invalidate(1)
    const hook = await renderHook(() => useRead(store, 1))
    expect(words(hook.now())).toBe('a isFetching isStale')
    await step(() => fetcher.calls[0]!.resolve(FetcherResult.noNewData()))
    expect(words(hook.now())).toBe('a')
  })

  test.each([
    ['cancelled', (store) => store.cancel(1), 'a'],
    ['overtaken', (store) => store.prime(1, 'b'), 'b'],
    ['cleared', (store) => store.clear(1), 'absent'],
    ['closed', (store) => store.close(), 'a'],
  ])('isFetching follows a fetch by another reader that is %s', async (_, end, last) => {
    const { store } = openStore()
    await store.prime(1, 'a')
    const hook = await renderHook(() => useRead(store, 1))
    await step(() => store.fresh(1).catch(() => {}))
    await step(() => end(store))
    expect(story(hook)).toEqual(['a', 'a isFetching', last])
  })

  test('a refresh that is cancelled says so', async () => {
    const { store } = openStore()
    await store.prime(1, 'a')
    const hook = await renderHook(() => useRead(store, 1))
    await step(hook.now().refresh)
    await step(() => store.cancel(1))
    expect(story(hook)).toEqual(['a', 'a isFetching', 'a !CANCELLED'])
  })

  test('a key that the server lacks, and a local-only miss, are absent', async () => {
    const { store, fetcher } = openStore()
    const hook = await renderHook(() => [useRead(store, 1), useRead(store, 2, { policy: 'local-only' })])
    await step(() => fetcher.calls[0]!.resolve(FetcherResult.absent()))
    expect([hook.now().map(words), fetcher.calls.length]).toEqual([['absent', 'absent'], 1])
  })

  test('a closed store is an error, not a wait', async () => {
    const { store } = openStore()
    await store.close()
    expect(words((await renderHook(() => useRead(store, 1))).now())).toBe('failed !CLOSED')
  })

  test.each([
    [(store) => useRead(store, 1, { staleTime: 5 } as any), 'INVALID_OPTION', 'no option "staleTime"'],
    [(store) => useRead(store, 1, { enabled: 1 } as any), 'INVALID_OPTION', '"enabled"'],
    [(store) => useRead(store, 1, { policy: 'new' } as any), 'INVALID_OPTION', '"policy"'],
    [(store) => useRead(store, new Map()), 'INVALID_KEY', 'Map'],
    [(store) => useRead({ ...store }, 1), 'INVALID_OPTION', 'must be a store'],
  ])('bad input is refused by name (%#)', (useBadly, code, named) => {
    const { store } = openStore()
    const Post = () => (useBadly(store), null)
    expectStoreError(
      thrownBy(() => renderToString(<Post />)),
      code,
      named,
    )
  })
})
