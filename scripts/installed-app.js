// Run by check-install.js in an app that has only the installed package. Its arguments are the entries to import.
import assert from 'node:assert/strict'
import { createMutableStore } from 'storechart'
import { fileStorage } from 'storechart/file'

for (const entry of process.argv.slice(2)) await import(entry)

const server = new Map([[1, 'Tea']])
const options = {
  name: 'notes',
  storage: fileStorage('data'),
  fetcher: (id) => server.get(id),
  updater: (id, note) => void server.set(id, note),
}

const offline = createMutableStore({ ...options, paused: true })
assert.equal(await offline.get(1), 'Tea')
assert.equal((await offline.write(1, 'Milk')).status, 'queued')
await offline.close()

const online = createMutableStore(options)
assert.deepEqual(await online.sync(), { pending: 0 })
assert.equal(server.get(1), 'Milk')
await online.close()
