import { createMutableStore } from '../../store/create-mutable-store.js'
import type { MutableStore } from '../../store/mutable-store.js'
import { same } from './checks.js'
import type { Cases, Fixture } from './fixture.js'

const times = (count: number): number[] => Array.from({ length: count }, (_, index) => index)

export const writerCases: Cases = {
  async 'writers who add to one record under a lock lose nothing'({ open, lock }) {
    const additions = [open(), open(), open()].map(async (storage) => {
      for (let turn = 0; turn < 20; turn++) {
        const held = await lock(storage, 'count')
        await storage.set('count', Number((await storage.get('count')) ?? 0) + 1, { lock: held })
        await held?.release()
      }
    })
    await Promise.all(additions)
    same(await open().get('count'), 60, 'the count')
  },

  async 'writers of different keys lose none of them'({ open }) {
    const writers = [open(), open(), open()]
    const keys = times(60).map((index) => `a/${index}`)
    await Promise.all(keys.map((key, index) => writers[index % 3]!.set(key, index, { durable: index % 2 === 0 })))
    const reader = open()
    same(await reader.list('a/'), keys.toSorted(), 'the keys')
    same(await Promise.all(keys.map((key) => reader.get(key))), times(60), 'the records')
  },

  async 'a reader finds a whole record while others replace it'({ open }) {
    const reader = open()
    const filled = (letter: string): string => letter.repeat(50_000)
    await reader.set('k', filled('a'))
    const writers = ['b', 'c'].map(async (letter) => {
      const storage = open()
      for (let turn = 0; turn < 10; turn++) await storage.set('k', filled(letter))
    })
    async function read(): Promise<void> {
      for (let turn = 0; turn < 30; turn++) {
        const record = await reader.get('k')
        same(record, filled(typeof record === 'string' ? (record[0] ?? 'a') : 'a'), 'the record')
      }
    }
    await Promise.all([...writers, read()])
  },

  async 'two stores that update one key lose no update, and send each write once, in order'(fixture) {
    const { start, posts, errors } = counters(fixture)
    const stores = [start(), start()]
    const additions = stores.map(async (store) => {
      for (let turn = 0; turn < 10; turn++) await store.update('k', (count) => count + 1, { wait: 'local' })
    })
    await Promise.all(additions)
    await fixture.eventually(async () => {
      for (const store of stores) same(await store.sync(), { pending: 0 }, 'the result of sync')
      for (const store of stores) same(await store.get('k'), 20, "a store's value")
    })
    same(posts, times(21).slice(1), 'the values sent')
    same(errors, [], 'the errors reported')
  },

  async 'a store hears the write of another, and sends it when that one has closed'(fixture) {
    const { start, posts, errors } = counters(fixture)
    const [writer, heir] = [start(true), start(true)]
    let shown: unknown
    heir.stream('k').subscribe((response) => (shown = response.type === 'data' ? response.value : shown))
    await fixture.eventually(() => same(shown, 0, 'the fetched value'))
    await writer.write('k', 7)
    await fixture.eventually(() => same(shown, 7, "the value in the other store's stream"))
    await writer.close()
    heir.resume()
    await fixture.eventually(async () => same(await heir.sync(), { pending: 0 }, 'the result of sync'))
    same(posts, [7], 'the values sent')
    same(errors, [], 'the errors reported')
  },
}

/** Stores of one name on the storage, and their server. */
function counters({ open, atEnd }: Fixture) {
  const posts: number[] = []
  const errors: string[] = []
  function start(paused = false): MutableStore<string, number> {
    const store = createMutableStore({
      name: 'counters',
      storage: open(),
      fetcher: (_key: string) => posts.at(-1) ?? 0,
      updater: (_key, count): unknown => posts.push(count),
      onError: (error) => void errors.push(String(error)),
      coalesce: false,
      paused,
    })
    atEnd(store.close)
    return store
  }
  return { start, posts, errors }
}
