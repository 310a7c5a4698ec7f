// This wrote `format-1/`, as `node test/format/write-format-1.js <new folder>`. Do not write that folder again: it stands
// for what users have on disk. A later format gets a folder and a script of its own.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createMutableStore, createStore, FetcherResult, RetryAfter, WriteConflict, WriteRejected } from 'storechart'
import { fileStorage } from 'storechart/file'
import { manualClock } from 'storechart/testing'
import { keys, longKey, NAME, richValue, VERSION, WRITTEN_AT } from './format-1-contents.js'

const folder = process.argv[2]
if (!folder) throw new Error('Name a folder that does not exist yet.')
mkdirSync(folder)

const clock = manualClock({ now: WRITTEN_AT })
const storage = fileStorage(folder)
const ids = {}
let answer
const post = async () => answer()
const throwing = (error) => () => Promise.reject(error)
const store = createMutableStore({
  name: NAME,
  version: VERSION,
  storage,
  clock,
  syncRetry: { baseDelay: 1e9, maxDelay: 1e9 },
  fetcher: (/** @type {any} */ key) =>
    FetcherResult.data(key === 'rich' ? richValue : `${key} base`, { etag: `"${key}-1"` }),
  updater: { post, remove: post },
})
const write = async (label, key, value) => void (ids[label] = (await store.write(key, value)).writeId)

for (const key of ['rich', 'invalidated', 'cleared', 'failed', 'removed', 'refused']) await store.get(key)
for (const [index, [key]] of keys.entries()) await store.prime(key, index)
await store.invalidate('invalidated')
await store.clear('cleared')

// The clock stands still, so no failed write is tried again.
answer = throwing(new WriteRejected({ field: 'title' }))
await write('refused', 'refused', richValue)
answer = throwing(new WriteRejected('Too long.'))
await write('spurned', longKey, 'spurned')
const conflicts = [new WriteConflict({ theirs: 1 }, { etag: '"merged-2"' })]
answer = () => Promise.reject(conflicts.shift() ?? new Error('Offline.'))
await store.prime('merged', {})
await write('beforeMerge', 'merged', { mine: 1 })
ids.merged = (await store.pendingWrites())[0].writeId
answer = throwing(new RetryAfter(3_600_000))
await write('held', 'held', 'later')
answer = throwing(Object.assign(new Error('Unavailable.'), { status: 503 }))
await write('failed', 'failed', richValue)

store.pause()
ids.removed = (await store.remove('removed')).writeId
await write('typed', longKey, 'typed')
for (const number of [1, 2, 3, 4, 5]) await write(`queue${number}`, 'queue', number)
await store.close()

const sourceOfTruth = { read: () => undefined, write() {} }
const fetcher = () => FetcherResult.data('row', { etag: '"row-1"' })
const own = createStore({ name: 'own', storage, clock, sourceOfTruth, fetcher })
await own.invalidateAll()
await own.get('row')
await own.close()

for (const passing of ['locks', 'notices', 'temp']) rmSync(join(folder, passing), { recursive: true, force: true })
writeFileSync(join(folder, 'write-ids.json'), `${JSON.stringify(ids, null, 2)}\n`)
