import { MutationObserver, QueryClient, QueryObserver } from '@tanstack/query-core'
import { LRUCache } from 'lru-cache'
import { createMutableStore, createStore } from 'storechart'
import { expectThat, heapUsed, microsEach, microsInTurn } from './measure.js'

const KEYS = 100

/** Nothing goes stale or is collected, so TanStack Query sets no timers, as it would in a browser. */
export const newClient = () =>
  new QueryClient({ defaultOptions: { queries: { staleTime: Infinity, gcTime: Infinity }, mutations: { gcTime: 0 } } })

function hitRow(title, keyAt, hasLru) {
  async function setUp() {
    let fetches = 0
    const load = async () => ++fetches
    const [store, client, lru] = [
      createStore({ fetcher: load }),
      newClient(),
      new LRUCache({ max: KEYS, ttl: 86_400_000, fetchMethod: load }),
    ]
    const reads = {
      Storechart: [200_000, (index) => store.get(keyAt(index % KEYS))],
      fetchQuery: [20_000, (index) => client.fetchQuery({ queryKey: [keyAt(index % KEYS)], queryFn: load })],
      ...(hasLru && { 'lru-cache': [200_000, (index) => lru.fetch(keyAt(index % KEYS))] }),
    }
    const sides = Object.fromEntries(
      Object.entries(reads).map(([name, [count, read]]) => [name, () => microsInTurn(count, read)]),
    )
    return { sides, tearDown: () => expectThat(fetches === KEYS * Object.keys(sides).length, 'one fetch for each key') }
  }
  return { title, unit: 'µs', setUp }
}

const names = Array.from({ length: KEYS }, (_, index) => `post-${index}`)
const fetcher = async (key) => key

async function coldReads(count) {
  const store = createStore({ fetcher, memory: {} })
  const micros = await microsInTurn(count, (index) => store.get(index))
  expectThat(store.stats().fetches === count, 'a fetch for each read')
  await store.close()
  return micros
}

export const readRows = {
  hit: hitRow('`await get`, memory hit, string key', (index) => names[index], true),
  'hit-object': hitRow('The same with an object key', (index) => ({ kind: 'post', id: index })),
  cold: {
    title: 'Cold `get`, instant fetcher',
    unit: 'µs',
    setUp: () => ({
      sides: {
        Storechart: () => coldReads(10_000),
        fetchQuery() {
          const client = newClient()
          return microsInTurn(10_000, (index) =>
            client.fetchQuery({ queryKey: [index], queryFn: () => fetcher(index) }),
          )
        },
      },
    }),
  },
}

const write = {
  title: '`write` with no storage, until synced',
  unit: 'µs',
  setUp() {
    const count = 5000
    const post = async () => 'ok'
    async function Storechart() {
      const store = createMutableStore({ fetcher, updater: post })
      const micros = await microsInTurn(count, (index) => store.write(index % KEYS, { index }))
      expectThat(store.status.get().pending === 0, 'every write to be synced')
      await store.close()
      return micros
    }
    async function mutation() {
      const client = newClient()
      const observer = new MutationObserver(client, {
        mutationFn: post,
        async onMutate({ queryKey, value }) {
          await client.cancelQueries({ queryKey, exact: true })
          const before = client.getQueryData(queryKey)
          client.setQueryData(queryKey, value)
          return before
        },
        onError: (_, { queryKey }, before) => client.setQueryData(queryKey, before),
      })
      return microsInTurn(count, (index) => observer.mutate({ queryKey: [index % KEYS], value: { index } }))
    }
    return { sides: { Storechart, 'optimistic mutation': mutation } }
  },
}

const fanOut = {
  title: 'One value to 1,000 open streams',
  unit: 'µs',
  async setUp() {
    const [store, client] = [createStore({ fetcher }), newClient()]
    let [heard, value] = [0, 0]
    await store.prime('k', value)
    client.setQueryData(['k'], value)
    for (let reader = 0; reader < 1000; reader++) {
      store.stream('k').subscribe(() => heard++)
      new QueryObserver(client, { queryKey: ['k'], queryFn: fetcher }).subscribe(() => heard++)
    }
    const side = (count, set) => async () => {
      await Promise.resolve()
      heard = 0
      const micros = await microsInTurn(count, set)
      expectThat(heard === count * 1000, 'every reader to hear every value')
      return micros
    }
    const sides = {
      Storechart: side(500, () => store.prime('k', ++value)),
      QueryObserver: side(50, () => client.setQueryData(['k'], ++value)),
    }
    return { sides, tearDown: store.close }
  },
}

const heap = {
  title: 'Heap for each key at rest, 100,000 keys',
  unit: 'B',
  rounds: 3,
  warmUp: 0,
  setUp() {
    const count = 100_000
    const side = (open) => async () => {
      const before = await heapUsed()
      const { read, size } = open()
      await microsEach(1, async () => {
        for (let key = 0; key < count; key++) await read(key)
      })
      const bytes = ((await heapUsed()) - before) / count
      expectThat(size() === count, 'every key to be kept')
      return bytes
    }
    const Storechart = side(() => {
      const store = createStore({ fetcher, memory: { maxSize: count } })
      return { read: store.get, size: () => store.stats().size }
    })
    const query = side(() => {
      const client = newClient()
      return {
        read: (key) => client.fetchQuery({ queryKey: [key], queryFn: () => fetcher(key) }),
        size: () => client.getQueryCache().getAll().length,
      }
    })
    return { sides: { Storechart, 'TanStack Query': query } }
  },
}

export const memoryRows = { ...readRows, write, 'fan-out': fanOut, heap }
