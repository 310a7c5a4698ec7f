import { openNotes } from '../notes-app.js'
import { connect, orders, say, settings } from './parent.js'

// When told, adds 1 to a key again and again, and says which counts it made.

const { storage } = await connect()
const errors = []
const store = openNotes({ ...settings.app, storage, onError: (error) => errors.push(error.stack) })

say('opened')
for await (const times of orders()) {
  const counts = []
  while (counts.length < times) {
    let count
    await store.update('counter', (note) => void (count = ++note.count), { wait: 'local' })
    counts.push(count)
  }
  say({ counts, errors, ...(await store.sync()) })
}
process.exit()
