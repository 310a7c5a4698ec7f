import { appendFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { openNotes } from '../notes-app.js'
import { connect, orders, say, settings } from './parent.js'

// Calls the store's methods as told, for tests that need it under another user, mount or limit.

const { storage } = await connect()
const NOBODY = 65534
// Root may write anywhere. This comes after the imports, which that user may not be able to read.
if (settings.isUnprivileged && process.getuid?.() === 0) {
  process.setgroups([])
  process.setgid(NOBODY)
  process.setuid(NOBODY)
}

const reported = []
const open = (options) => openNotes({ ...settings.app, storage, onError: (error) => reported.push(error), ...options })
let store = open()

const commands = {
  reported: () => reported.splice(0).map(({ code }) => code),
  async reopen(options) {
    await store.close()
    store = open(options)
  },
  /** Takes up every byte, or every file, that is left on a small disk. */
  fill(disk, what) {
    const filler = join(disk, 'filler')
    mkdirSync(filler)
    for (let count = 0; count < 1000; count++) {
      if (what === 'files') writeFileSync(join(filler, `${count}`), '')
      else appendFileSync(join(filler, 'bytes'), Buffer.alloc(4096))
    }
  },
  free: (disk) => rmSync(join(disk, 'filler'), { recursive: true }),
}

for await (const [name, ...args] of orders()) {
  try {
    say({ result: await (commands[name] ?? store[name])(...args) })
  } catch ({ code, message }) {
    say({ result: { failed: code, message } })
  }
}
process.exit()
