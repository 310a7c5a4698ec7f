import { setTimeout as sleep } from 'node:timers/promises'
import { createMutableStore, createStore, memoryStorage } from 'storechart'
import { createCollection } from 'storechart/collection'
import { expectThat, heapUsed, microsEach, microsInTurn } from './measure.js'

const fetcher = async (key) => key

/** The same work at two sizes. */
function growthRow(title, measure, [small, large] = [10_000, 100_000]) {
  const sides = {
    [`at ${large.toLocaleString('en')}`]: () => measure(large),
    [`at ${small.toLocaleString('en')}`]: () => measure(small),
  }
  return { title, unit: 'µs', rounds: 3, warmUp: 0, setUp: async () => (await measure(small), { sides }) }
}

async function closing(store, measure) {
  const figure = await measure(store)
  await store.close()
  return figure
}

/** A store whose server can be switched off, which counts its posts and its timers. */
function offlineStore(options) {
  const server = { isUp: false, posts: 0, timers: new Set() }
  const failure = new Error('offline')
  const clock = {
    now: Date.now,
    setTimeout(callback, ms) {
      const timer = setTimeout(() => (server.timers.delete(timer), callback()), ms)
      server.timers.add(timer)
      return timer
    },
    clearTimeout: (timer) => (server.timers.delete(timer), clearTimeout(timer)),
  }
  const updater = async () => (server.posts++, server.isUp || Promise.reject(failure))
  return { server, store: createMutableStore({ fetcher, updater, clock, ...options }) }
}

const queueAll = (store, count) => microsInTurn(count, (key) => store.write(key, key))

const probing = {
  title: '100,000 pending writes and a dead server',
  unit: '',
  rounds: 1,
  warmUp: 0,
  async setUp() {
    const { store, server } = offlineStore({ syncRetry: { baseDelay: 100, maxDelay: 100 } })
    await queueAll(store, 100_000)
    const sides = {
      'live actors': () => store.stats().actors,
      timers: () => server.timers.size,
      async 'posts in 1 s, retrying every 100 ms'() {
        server.posts = 0
        await sleep(1000)
        return server.posts
      },
    }
    return { sides, tearDown: store.close }
  },
}

const flatHeap = {
  title: 'Heap while reading new keys through a 100-entry cache',
  unit: 'kB',
  rounds: 1,
  warmUp: 0,
  async setUp() {
    const store = createStore({ fetcher })
    const heapAfter = async (from, to) => (
      await microsInTurn(to - from, (index) => store.get(from + index)),
      (await heapUsed()) / 1000
    )
    const [early, late] = [await heapAfter(0, 100_000), await heapAfter(100_000, 1_000_000)]
    return { sides: { 'after 1,000,000': () => late, 'after 100,000': () => early }, tearDown: store.close }
  },
}

export const growthRows = {
  'grow-cold': growthRow('Each cold read', (count) =>
    closing(createStore({ fetcher, memory: {} }), (store) => microsInTurn(count, (key) => store.get(key))),
  ),
  'grow-queue': growthRow('Each write queued offline', (count) =>
    closing(offlineStore().store, (store) => queueAll(store, count)),
  ),
  'grow-drain': growthRow('Each write drained', async (count) => {
    const { store, server } = offlineStore({ paused: true })
    await queueAll(store, count)
    server.isUp = true
    const micros = await closing(store, () => microsEach(count, () => (store.resume(), store.sync())))
    expectThat(server.posts === count, 'one post for each write')
    return micros
  }),
  'grow-burst': growthRow('Each of that many simultaneous reads', (count) =>
    closing(createStore({ fetcher, memory: {} }), (store) =>
      microsEach(count, () => Promise.all(Array.from({ length: count }, (_, key) => store.get(key)))),
    ),
  ),
  'grow-insert': growthRow(
    'Each item of an `insertMany`, until synced',
    (count) => {
      let id = 0
      const posts = createCollection({
        name: 'posts',
        storage: memoryStorage(),
        remote: { insertOne: async (post) => ({ ...post, id: ++id }) },
      })
      return closing(posts, () =>
        microsEach(count, () => posts.insertMany(Array.from({ length: count }, (_, index) => ({ index })))),
      )
    },
    [1000, 10_000],
  ),
  probing,
  'flat-heap': flatHeap,
}
