import { cpSync, readFileSync } from 'node:fs'
import { createMutableStore, createStore, FetcherResult, WriteRejected } from 'storechart'
import { fileStorage } from 'storechart/file'
import { manualClock } from 'storechart/testing'
import { expect, onTestFinished, test, vi } from 'vitest'
import { tempFolder } from '../storage/temp-folder.js'
import { keys, longKey, NAME, richValue, VERSION, WRITTEN_AT } from './format-1-contents.js'

// If one of these fails, a user's stored data would be lost by upgrading. Mend the code, never the folder.

const original = new URL('format-1', import.meta.url)
const ids = JSON.parse(readFileSync(new URL('format-1/write-ids.json', import.meta.url), 'utf8'))
const HOUR = 3_600_000

function openCopy(options = {}, create: any = createMutableStore) {
  const folder = tempFolder()
  cpSync(original, folder, { recursive: true })
  const [storage, clock, onError] = [fileStorage(folder), manualClock({ now: WRITTEN_AT }), vi.fn()]
  const fetcher = vi.fn((_key, _context) => FetcherResult.noNewData())
  const posts: any[] = []
  const post = (key, value, { writeId, base, etag, attempt }) =>
    posts.push({ writeId, key, value, base, etag, attempt })
  const updater = { post, remove: (key, context) => post(key, undefined, context) }
  const sending = create === createMutableStore && { updater, paused: true }
  const store = create({ name: NAME, version: VERSION, storage, clock, fetcher, onError, ...sending, ...options })
  onTestFinished(async () => {
    await store.close()
    expect(onError.mock.calls).toEqual([])
    expect((await storage.list('')).filter((path) => path.includes('/aside/'))).toEqual([])
  })
  async function local(key) {
    for await (const response of store.stream(key, { policy: 'local-only' })) return response
  }
  return { store, storage, clock, fetcher, posts, local }
}

const stored = (value, more = {}) => ({ type: 'data', origin: 'source-of-truth', value, ...more })

test('every record in the folder is whole and of format 1', async () => {
  const { storage } = openCopy()
  const counts = {}
  for (const path of await storage.list('')) {
    expect(await storage.get(path), path).toMatchObject({ format: 1 })
    const kind = path.split('/')[1]!
    counts[kind] = (counts[kind] ?? 0) + 1
  }
  expect(counts).toEqual({ values: keys.length + 10, outbox: 6, queued: 3, rejected: 2, removals: 2 })
})

test('values come back with their types, under keys of every kind', async () => {
  const { local, storage } = openCopy()
  expect(await local('rich')).toStrictEqual(stored(richValue))
  expect(await local('refused')).toEqual(stored('refused base'))
  expect(await local('cleared')).toMatchObject({ type: 'no-new-data' })
  const unescape = (name) => name.replace(/%(.{4})/g, (_, code) => String.fromCharCode(parseInt(code, 16)))
  const listed = (await storage.list('ann%002fn/values/')).map((path) => unescape(path.split('/')[2]))
  for (const [index, [key, id]] of keys.entries()) {
    expect(await local(key)).toEqual(stored(index))
    expect(listed).toContain(id)
  }
})

test('values keep their age, their tag and their invalidation', async () => {
  const { store, clock, fetcher, local } = openCopy({ maxAge: HOUR, memory: false })
  expect(await local('invalidated')).toEqual(stored('invalidated base', { stale: true }))
  clock.jump(HOUR - 1)
  expect(await local('rich')).toEqual(stored(richValue))
  clock.jump(2)
  expect(await local('rich')).toEqual(stored(richValue, { stale: true }))
  expect(await store.fresh('rich')).toEqual(richValue)
  expect(fetcher.mock.calls.map(([key, { etag }]) => [key, etag])).toEqual([['rich', '"rich-1"']])
})

test("the rows of a user's source of truth keep their age, their tag and their invalidation", async () => {
  const sourceOfTruth = { read: (key) => key, write() {} }
  const { store, fetcher, local } = openCopy({ name: 'own', version: 0, sourceOfTruth, maxAge: HOUR }, createStore)
  expect(await local('row')).toEqual(stored('row'))
  await store.fresh('row')
  expect(fetcher.mock.calls.map(([, { etag }]) => etag)).toEqual(['"row-1"'])
  const ageless = openCopy({ name: 'own', version: 0, sourceOfTruth }, createStore)
  expect(await ageless.local('other')).toEqual(stored('other', { stale: true }))
})

test("pending writes are listed in order, and are their keys' values", async () => {
  const { store, local } = openCopy()
  const pending = await store.pendingWrites()
  expect(
    pending.map(({ writeId, key, value, attempts, error }) => [writeId, key, value, attempts, error?.message]),
  ).toEqual([
    [ids.merged, 'merged', { mine: 1, theirs: 1 }, 1, 'Offline.'],
    [ids.held, 'held', 'later', 1, 'The server asked for a wait of 3600000 ms.'],
    [ids.failed, 'failed', richValue, 1, 'Unavailable.'],
    [ids.removed, 'removed', undefined, 0, undefined],
    [ids.typed, longKey, 'typed', 0, undefined],
    ...[1, 2, 3, 4, 5].map((number) => [ids[`queue${number}`], 'queue', number, 0, undefined]),
  ])
  expect(pending[2]).toMatchObject({ createdAt: WRITTEN_AT, error: { status: 503 } })
  expect(await local('queue')).toMatchObject({ value: 5, pending: true })
  expect(await local('merged')).toMatchObject({ value: { mine: 1, theirs: 1 }, pending: true })
  expect(await local('removed')).toMatchObject({ type: 'absent', pending: true })
})

test('rejected writes are listed with their values and reasons, and can be discarded', async () => {
  const { store } = openCopy()
  const rejected = await store.rejectedWrites()
  const about = { createdAt: WRITTEN_AT, attempts: 1, error: expect.any(WriteRejected) }
  expect(rejected).toEqual([
    { writeId: ids.refused, key: 'refused', value: richValue, ...about },
    { writeId: ids.spurned, key: longKey, value: 'spurned', ...about },
  ])
  expect(rejected.map(({ error }) => error.reason)).toEqual([{ field: 'title' }, 'Too long.'])
  for (const { writeId } of rejected) expect(await store.discard(writeId)).toBe(true)
  expect(await store.rejectedWrites()).toEqual([])
})

test.each([
  [false, [1, 2, 3, 4, 5]],
  [true, [1, 5]],
])(
  'with coalesce %s, writes are sent under their original ids, the held one in its time',
  async (coalesce, numbers) => {
    const { store, storage, clock, posts } = openCopy({ coalesce })
    const byId = (a, b) => a.writeId.localeCompare(b.writeId)
    store.resume()
    clock.jump(HOUR - 1)
    expect(await store.sync()).toEqual({ pending: 1 })
    expect(posts.filter(({ key }) => key === 'queue')).toEqual(
      numbers.map((value, at) => ({
        writeId: ids[`queue${value}`],
        key: 'queue',
        value,
        base: numbers[at - 1],
        attempt: 1,
      })),
    )
    expect(
      posts
        .splice(0)
        .filter(({ key }) => key !== 'queue')
        .sort(byId),
    ).toEqual(
      [
        {
          writeId: ids.merged,
          key: 'merged',
          value: { mine: 1, theirs: 1 },
          base: { theirs: 1 },
          etag: '"merged-2"',
          attempt: 2,
        },
        { writeId: ids.failed, key: 'failed', value: richValue, base: 'failed base', etag: '"failed-1"', attempt: 2 },
        { writeId: ids.removed, key: 'removed', base: 'removed base', etag: '"removed-1"', attempt: 1 },
        { writeId: ids.typed, key: longKey, value: 'typed', attempt: 1 },
      ].sort(byId),
    )

    await clock.advance(HOUR)
    expect(await store.sync()).toEqual({ pending: 0 })
    expect(posts).toEqual([{ writeId: ids.held, key: 'held', value: 'later', attempt: 2 }])
    expect((await storage.list('')).filter((path) => /\/(outbox|queued)\//.test(path))).toEqual([])
  },
)

test('a later version of the app migrates the values and the writes, which keep their ids', async () => {
  const { store, local } = openCopy({ version: VERSION + 1, migrate: (old, from) => ({ old, from }) })
  expect(await local('rich')).toEqual(stored({ old: richValue, from: VERSION }))
  const queue = (await store.pendingWrites()).filter(({ key }) => key === 'queue')
  expect(queue.map(({ writeId, value }) => [writeId, value])).toEqual(
    [1, 2, 3, 4, 5].map((old) => [ids[`queue${old}`], { old, from: VERSION }]),
  )
})
