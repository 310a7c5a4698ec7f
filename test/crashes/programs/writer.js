import { appendFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { openNotes } from '../notes-app.js'
import { seededRandom } from '../seeded-random.js'
import { connect, orders, say, settings } from './parent.js'

// Edits a few keys until it is killed, and notes in the journal when each edit begins and when it is accepted.

const { writer, seed, keys, journal, app } = settings
const random = seededRandom(seed)
const note = (entry) => appendFileSync(journal, `\n${JSON.stringify(entry)}\n`)
const onError = (error) => note({ type: 'error', message: error.stack })
const store = openNotes({ ...app, storage: (await connect()).storage, onError })
let count = 0

async function edit() {
  const [key, edit, isRemove] = [keys[random(keys.length)], `${writer}.${count++}`, random(8) === 0]
  const value = { edit, bad: random(10) === 0, text: 'x'.repeat(random(20) === 0 ? 100_000 : 10) }
  note({ type: 'began', writer, edit, key, isRemove })
  const result = isRemove ? store.remove(key, { wait: 'local' }) : store.write(key, value, { wait: 'local' })
  note({ type: 'accepted', edit, writeId: (await result).writeId })
  say('accepted')
}

async function editForEver() {
  for (;;) {
    // A fetch fails whenever the server is down.
    if (random(5) === 0) store.fresh(keys[random(keys.length)]).catch(() => {})
    await Promise.all(Array.from({ length: 1 + random(3) }, edit))
    await sleep(random(4) === 0 ? random(60) : 0)
  }
}

say('opened')
for await (const _ of orders()) void editForEver()
process.exit()
