import { PassThrough } from 'node:stream'
import { text as readText } from 'node:stream/consumers'
import { Suspense } from 'react'
import { renderToPipeableStream, renderToString } from 'react-dom/server'
import { dehydrate, hydrate } from 'storechart/hydration'
import { useAll, useHydrate, useOne, usePager, useRead, useSuspenseRead, useSyncStatus } from 'storechart/react'
import { describe, expect, test } from 'vitest'
import { openMutableStore, openStore, sharedPlace } from '../../kit/stores.js'
import { openPaged, texts } from '../paged.js'
import { render, words } from '../render.js'

const Post = ({ store }) => words(useRead(store, 1))

async function serve(value, View: any = Post) {
  const { store } = openStore()
  await store.prime(1, value)
  return { html: renderToString(<View store={store} />), state: await dehydrate({ posts: store }) }
}

describe('server rendering', () => {
  test.each([
    ['in memory', () => ({})],
    ['with a storage', sharedPlace],
    ['with a storage and no memory', () => ({ ...sharedPlace(), memory: false })],
    ['with an async validator', () => ({ validator: async () => true })],
  ])('the client matches the server and fetches nothing, %s', async (_, options) => {
    const { html, state } = await serve('a')
    const { store, fetcher } = openStore(options())
    const seen = new Set()
    const View = () => [...seen.add(Post({ store }))].at(-1) as string
    void hydrate({ posts: store }, state)
    const { text } = await render(<View />, { html })
    expect([html, text(), [...seen], fetcher.calls]).toEqual(['a', 'a', ['a'], []])
  })

  test('a key that was not loaded renders as loading, and the server fetches nothing', () => {
    const { store, fetcher } = openStore()
    expect([renderToString(<Post store={store} />), fetcher.calls, store.stats().actors]).toEqual([
      'loading isFetching',
      [],
      0,
    ])
  })

  test.each([
    ['that memory has', (_, first) => first],
    ['that only the disk has', (place) => openMutableStore(place).store],
  ])('a pending write %s takes over after a matching first render', async (_, storeOf) => {
    const View = ({ store }) => `${Post({ store })} ${useSyncStatus(store).pending}`
    const { html, state } = await serve('a', View)
    const place = { ...sharedPlace(), paused: true }
    const first = openMutableStore(place).store
    await first.write(1, 'mine')
    const store = storeOf(place, first)
    void hydrate({ posts: store }, state)
    const { text } = await render(<View store={store} />, { html })
    expect([html, text()]).toEqual(['a 0', 'mine isUnsynced 1'])
  })

  test('what a suspended server render fetched is not fetched by the client', async () => {
    const Inner = ({ store }) => useSuspenseRead(store, 1).data as string
    const Page = ({ store, state }: any) => (
      useHydrate({ posts: store }, state),
      (
        <Suspense fallback="wait">
          <Inner store={store} />
        </Suspense>
      )
    )
    const server = openStore({ fetcher: async () => 'a', memory: false }).store
    const body = new PassThrough()
    const stream = renderToPipeableStream(<Page store={server} />, { onAllReady: () => stream.pipe(body) })
    const html = await readText(body)
    const { store, fetcher } = openStore(sharedPlace())
    const { text } = await render(<Page store={store} state={await dehydrate({ posts: server })} />, { html })
    expect([text(), server.stats().fetches, fetcher.calls]).toEqual(['a', 1, []])
  })

  test('useHydrate gives a render with no server HTML its data at once', async () => {
    const { state } = await serve('a')
    const { store, fetcher } = openStore(sharedPlace())
    const seen = new Set()
    const Page = () => (useHydrate({ posts: store }, state), seen.add(Post({ store })), null)
    await render(<Page />)
    expect([[...seen], fetcher.calls]).toEqual([['a'], []])
  })

  test('a list, an item and a first page are hydrated', async () => {
    function View({ posts }) {
      const { items, hasNext } = usePager(posts, { size: 2 })
      const [list, item] = [useAll(posts, { select: texts }), useOne(posts, 3, { select: ({ text }: any) => text })]
      return `${words(list)} ${words(item)} ${texts(items)} ${hasNext}`
    }
    const server = openPaged().posts
    await server.findAll()
    await server.pager({ size: 2 }).loadNext()
    const [html, state] = [renderToString(<View posts={server} />), await dehydrate({ posts: server })]
    const client = openPaged()
    void hydrate({ posts: client.posts }, state)
    const { text } = await render(<View posts={client.posts} />, { html })
    expect([html, text(), client.server.takeCalls(), client.requests]).toEqual([
      'abc c ab true',
      'abc c ab true',
      [],
      [],
    ])
  })
})
