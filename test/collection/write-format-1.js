// This wrote `format-1/`, as `node test/collection/write-format-1.js <new folder>`. Do not write that folder again: it
// stands for what users have on disk.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createCollection } from 'storechart/collection'
import { fileStorage } from 'storechart/file'
import { manualClock } from 'storechart/testing'

const folder = process.argv[2]
if (!folder) throw new Error('Name a folder that does not exist yet.')
mkdirSync(folder)

const ids = {}
const unused = () => {}
const posts = createCollection({
  name: 'posts',
  storage: fileStorage(folder),
  clock: manualClock({ now: Date.UTC(2026, 0, 1) }),
  remote: {
    findAll: () => [3, 1, 2].map((id) => ({ id, text: 'listed' })),
    insertOne: ({ text }) => ({ text, id: 100 }),
    insertMany: (_, { writeId }) => ((ids.batch = writeId), Promise.reject(new Error('The reply was lost.'))),
    updateOne: unused,
    upsertOne: unused,
    deleteOne: unused,
  },
})

await posts.findAll()
ids.sent = (await posts.insertOne({ text: 'sent' }, { wait: 'local' })).id
await posts.sync()
const [first] = await posts.insertMany([{ text: 'lost 1' }, { text: 'lost 2' }])
ids.lost = first.id
posts.pause()
await posts.updateOne({ id: first.id, text: 'lost 1, edited' })
await posts.updateOne({ id: 1, text: 'edited' })
await posts.deleteOne(2)
await posts.upsertOne({ id: 7, text: 'upserted' })
await posts.close()

for (const passing of ['locks', 'notices', 'temp']) rmSync(join(folder, passing), { recursive: true, force: true })
writeFileSync(join(folder, 'ids.json'), `${JSON.stringify(ids, null, 2)}\n`)
