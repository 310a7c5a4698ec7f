import fc from 'fast-check'
import { createMutableStore, createStore, FetcherResult, memoryStorage, WriteRejected } from 'storechart'
import { fileStorage } from 'storechart/file'
import { boundedStorage, type StorageAdapter } from 'storechart/storage'
import { manualClock, manualFetcher, recordResponses } from 'storechart/testing'
import { expect, onTestFinished, test, vi } from 'vitest'
import { tempFolder } from './temp-folder.js'

function setUp(bounds, disk: StorageAdapter = memoryStorage()) {
  const clock = manualClock()
  const storage = boundedStorage(disk, { clock, ...bounds })
  const base = { name: 'posts', storage, clock, fetcher: (key: string) => key.toUpperCase() }
  const closing = (store) => (onTestFinished(store.close), store)
  const kept = async (name = 'posts') => (await disk.list(`${name}/values/`)).map((path) => path.split('/')[2])
  return {
    disk,
    clock,
    storage,
    kept,
    open: (options?) => closing(createStore({ ...base, ...options })),
    openMutable: (options) => closing(createMutableStore({ ...base, ...options })),
    becomes: (keys: string[]) => vi.waitFor(async () => expect(await kept()).toEqual(keys), { timeout: 5000 }),
    fill: async (store, keys: string) => {
      for (const key of keys) await store.fresh(key).then(() => clock.advance(1))
    },
  }
}

const record = (updatedAt: number, more?) => ({
  format: 1,
  version: 0,
  stamp: `${updatedAt}`,
  local: 1,
  updatedAt,
  ...more,
})

test('the oldest values go as new ones come, and a value that is fetched again is new', async () => {
  const { open, fill, clock, becomes } = setUp({ maxEntries: 3 })
  const store = open()
  await clock.advance(1000)
  await fill(store, 'cbacd')
  await becomes(['a', 'c', 'd'])
})

test('each name has a cap of its own, and a name that is not open is left alone', async () => {
  const { open, fill, storage, disk, kept } = setUp({ maxEntries: 1 })
  await fill(open(), 'ab')
  await fill(open({ name: 'users' }), 'cd')
  await fill(open({ name: 'other', storage: disk }), 'ef')
  await storage.trim()
  expect([await kept(), await kept('users'), await kept('other')]).toEqual([['b'], ['d'], ['e', 'f']])
})

test('what an earlier run and another process stored counts too', async () => {
  const folder = tempFolder()
  const { open, fill, clock, becomes } = setUp({ maxEntries: 2 }, fileStorage(folder))
  const other = open({ storage: fileStorage(folder) })
  await fill(other, 'dcba')
  open()
  await clock.advance(1000)
  await becomes(['a', 'b'])
  await fill(other, 'e')
  await clock.advance(1000)
  await becomes(['a', 'e'])
})

test('a value goes when it passes maxAge, with no call to the store', async () => {
  const { open, fill, clock, kept, becomes } = setUp({ maxAge: 5000 })
  await fill(open(), 'ab')
  await clock.advance(4998)
  expect(await kept()).toEqual(['a', 'b'])
  await clock.advance(1)
  await becomes(['b'])
  await clock.advance(1)
  await becomes([])
})

test('an open stream hears nothing of an eviction, and a later read fetches again', async () => {
  const { open, fill, storage, clock, kept } = setUp({ maxEntries: 0 })
  const store = open({ memory: false })
  const recording = recordResponses(store.stream('a'))
  await fill(store, 'b')
  await storage.trim()
  await clock.advance(0)
  expect(await kept()).toEqual([])
  expect(recording.responses.map(({ type }) => type)).toEqual(['loading', 'data'])
  expect([await store.get('b'), store.stats().fetches]).toEqual(['B', 3])
})

test('pending and rejected writes outlast any bound, and a restart', async () => {
  const { openMutable, storage, clock, kept, becomes } = setUp({ maxEntries: 0, maxAge: 0 })
  const first = openMutable({ updater: () => Promise.reject(new WriteRejected('no')), coalesce: false })
  await first.write('r', 'refused')
  first.pause()
  for (const value of ['1', '2', '3']) await first.write('p', value)
  await clock.advance(5000)
  await storage.trim()
  expect(await kept()).toEqual(['p'])
  await first.close()

  const sent: string[] = []
  const second = openMutable({ updater: (_, value) => sent.push(value), coalesce: false })
  await second.sync()
  expect([sent, (await second.rejectedWrites()).map(({ value }) => value)]).toEqual([['1', '2', '3'], ['refused']])
  await clock.advance(5000)
  await becomes([])
})

test('a key that is being edited or fetched keeps its record until that is over', async () => {
  const { open, fill, storage, disk, clock, kept, becomes } = setUp({ maxEntries: 0 })
  await fill(open(), 'abc')
  const lock = await disk.lock('posts/edit/a')
  const fetcher = manualFetcher()
  const store = open({ fetcher })
  const cancelled = store.fresh('b').catch(({ code }) => code)
  await clock.advance(0)
  await storage.trim()
  expect(await kept()).toEqual(['a', 'b'])
  await lock!.release()
  store.cancel('b')
  expect(await cancelled).toBe('CANCELLED')
  await clock.advance(1000)
  await becomes([])
})

test('a record that was replaced without a notice is judged by its new age', async () => {
  const { disk, storage, open, kept } = setUp({ maxEntries: 2 })
  let isHeard = true
  const watch = disk.watch.bind(disk)
  disk.watch = (prefix, listener) => watch(prefix, (notice) => isHeard && listener(notice))
  open()
  await disk.set('posts/values/a', record(1))
  await disk.set('posts/values/b', record(2))
  await storage.trim()
  isHeard = false
  await disk.set('posts/values/a', record(3))
  isHeard = true
  await disk.set('posts/values/c', record(4))
  await storage.trim()
  expect(await kept()).toEqual(['a', 'c'])
})

test("a newer version's record stays, as do a newer format's and a damaged one", async () => {
  const { disk, storage, open, fill, kept } = setUp({ maxEntries: 0 })
  await disk.set('posts/values/older', record(1, { version: 1 }))
  await disk.set('posts/values/newer', record(1, { version: 3 }))
  await disk.set('posts/values/format', record(1, { format: 2 }))
  await disk.set('posts/values/damaged', 'text')
  const store = open({ version: 2 })
  await storage.trim()
  await fill(store, 'a')
  await storage.trim()
  expect(await kept()).toEqual(['damaged', 'format', 'newer'])
})

test("the marks on the rows of a user's source of truth stay", async () => {
  const { storage, open, fill, kept, clock } = setUp({ maxEntries: 0 })
  const rows = new Map()
  const sourceOfTruth = { read: (key) => rows.get(key), write: (key, row) => rows.set(key, row) }
  const store = open({ sourceOfTruth, memory: false })
  await fill(store, 'aig')
  await store.invalidate('i')
  await expect(open({ sourceOfTruth, fetcher: FetcherResult.absent }).fresh('g')).rejects.toMatchObject({
    code: 'NO_DATA',
  })
  await clock.advance(0)
  await storage.trim()
  expect([await kept(), [...rows.keys()]]).toEqual([
    ['g', 'i'],
    ['a', 'i', 'g'],
  ])
})

test('cleared values no longer count', async () => {
  const { storage, open, fill, kept } = setUp({ maxEntries: 2 })
  const store = open()
  await fill(store, 'ab')
  await storage.trim()
  await store.clear('b')
  await fill(store, 'c')
  await storage.trim()
  expect(await kept()).toEqual(['a', 'c'])
  await store.clearAll()
  await fill(store, 'de')
  await storage.trim()
  expect(await kept()).toEqual(['d', 'e'])
})

test.each([10, 2000])('with %i values, start-up reads none, and a write costs two reads and a delete', async (size) => {
  const { disk, storage, open, clock } = setUp({ maxEntries: size })
  for (let index = 0; index < size; index++) await disk.set(`posts/values/${index}`, record(index))
  const spies = (['list', 'get', 'delete'] as const).map((method) => vi.spyOn(disk, method))
  const counts = () => spies.map((spy) => spy.mock.calls.length)
  open()
  await clock.advance(999)
  expect(counts()).toEqual([0, 0, 0])
  await storage.trim()
  expect(counts()).toEqual([1, size, 0])
  await storage.set('posts/values/new', record(size), { origin: 'a store' })
  await storage.trim()
  expect(counts()).toEqual([1, size + 2, 1])
})

test('in any order of changes, the newest values are the ones that stay', async () => {
  const changes = fc.array(fc.tuple(fc.nat(30), fc.option(fc.nat(1000))), { maxLength: 80, size: 'max' })
  const property = fc.asyncProperty(changes, async (steps) => {
    const { disk, storage, kept } = setUp({ maxEntries: 12 })
    const stop = storage.watch('posts/', () => {})
    const model = new Map<string, number>()
    for (const [turn, [key, time]] of steps.entries()) {
      if (time === null) model.delete(`${key}`)
      else model.set(`${key}`, time * 100 + turn)
      await (time === null
        ? disk.delete(`posts/values/${key}`)
        : disk.set(`posts/values/${key}`, record(time * 100 + turn)))
      await storage.trim()
      for (const [old] of [...model].sort((a, b) => b[1] - a[1]).slice(12)) model.delete(old)
    }
    expect(await kept()).toEqual([...model.keys()].sort())
    stop()
  })
  await fc.assert(property, { numRuns: 30 })
})

test('a failure is reported once, fails no read, and is tried again a minute later', async () => {
  const errors: unknown[] = []
  const { disk, open, fill, clock, kept, becomes } = setUp({ maxEntries: 1, onError: (error) => errors.push(error) })
  const error = new Error('read-only')
  vi.spyOn(disk, 'delete').mockRejectedValueOnce(error)
  const store = open()
  await fill(store, 'ab')
  await clock.advance(1000)
  await vi.waitFor(() => expect(errors).toEqual([error]))
  await fill(store, 'c')
  expect(await kept()).toEqual(['a', 'b', 'c'])
  await clock.advance(60_000)
  await becomes(['c'])
  expect(errors).toEqual([error])
})

test('closing the last store leaves no timer', async () => {
  const { open, fill, clock, storage } = setUp({ maxAge: 5000 })
  const [first, second] = [open(), open()]
  await fill(first, 'a')
  await storage.trim()
  await first.close()
  expect(clock.timerCount()).toBe(1)
  await second.close()
  expect(clock.timerCount()).toBe(0)
})

test('wrong arguments are refused', () => {
  expect(() => boundedStorage(memoryStorage(), {})).toThrow('needs "maxEntries" or "maxAge"')
  expect(() => boundedStorage(memoryStorage(), { maxEntries: 1.5 })).toThrow('"maxEntries" must be a whole number')
  expect(() => boundedStorage(memoryStorage(), { maxSize: 1 } as never)).toThrow('There is no option "maxSize"')
  expect(() => boundedStorage('./data' as never, { maxAge: 1 })).toThrow('"storage" must be an object')
})

test('a slow fetch does not take the place of a newer value that has been evicted', async () => {
  const { open, storage, clock, kept } = setUp({ maxEntries: 0 })
  const answers: ((value: string) => void)[] = []
  const fetcher = () => new Promise((resolve) => answers.push(resolve))
  const asked = (count: number) => vi.waitFor(() => expect(answers).toHaveLength(count), { timeout: 5000 })
  const quick = open({ fetcher }).fresh('a')
  await asked(1)
  const slow = open({ fetcher }).fresh('a')
  await asked(2)
  answers[0]!('new')
  await quick
  await clock.advance(0)
  await storage.trim()
  expect(await kept()).toEqual([])
  answers[1]!('old')
  await asked(3)
  answers[2]!('newest')
  expect(await slow).toBe('newest')
})

test('a value that was evicted and then cleared by another store is not served from memory', async () => {
  const { open, fill, storage } = setUp({ maxEntries: 0 })
  let fetches = 0
  const store = open({ fetcher: () => ++fetches })
  await fill(store, 'a')
  await storage.trim()
  await open().clear('a')
  expect(await store.get('a')).toBe(2)
})
