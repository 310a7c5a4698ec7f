import { connect, say, settings } from '../crashes/programs/parent.js'

// Watches, takes a lock and writes. Then it ends by itself or, with `stays`, blocks its event loop until it is killed.

const { storage } = await connect()
storage.watch('', () => {})
await storage.set('held', true, { lock: await storage.lock(settings.lock) })
say('held')
if (settings.stays) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60_000)
