// This wrote `format-1-rounds/`, as `node test/collection/write-format-1-rounds.js <new folder>`. Do not write that folder
// again: it stands for what users have on disk.
import { mkdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { createCollection } from 'storechart/collection'
import { fileStorage } from 'storechart/file'
import { manualClock } from 'storechart/testing'

const folder = process.argv[2]
if (!folder) throw new Error('Name a folder that does not exist yet.')
mkdirSync(folder)

const rows = [{ id: 1, text: 'listed' }]
const posts = createCollection({
  name: 'posts',
  storage: fileStorage(folder),
  clock: manualClock({ now: Date.UTC(2026, 0, 1) }),
  remote: {
    findPage: ({ sort }) => (sort === 'newest' ? rows.toReversed() : rows).slice(0, 1),
    insertOne: ({ text }) => rows[rows.push({ text, id: 100 }) - 1],
  },
})

await posts.pager({ size: 1, sort: 'oldest' }).loadNext()
await posts.insertOne({ text: 'placed' })
const newest = posts.pager({ size: 1, sort: 'newest' })
await newest.loadNext()
await newest.refresh()
await posts.close()

for (const passing of ['locks', 'notices', 'temp']) rmSync(join(folder, passing), { recursive: true, force: true })
