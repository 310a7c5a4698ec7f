import { createStore } from 'storechart'
import { redisStorage } from 'storechart/redis'
import { orders, say, settings } from '../crashes/programs/parent.js'

const { port, url, lease } = settings
const host = '127.0.0.1'
const client =
  settings.client === 'ioredis'
    ? new (await import('ioredis')).Redis({ host, port })
    : await (await import('redis')).createClient({ socket: { host, port } }).connect()
const storage = redisStorage(client, { lease, timeout: 10_000 })
let lock

const steps = {
  async get() {
    let hasMissed = false
    // Only a reader that found nothing asks if a lock is available.
    function sayMiss(name, options) {
      if (options?.ifAvailable && !hasMissed) say('missed')
      hasMissed ||= options?.ifAvailable
      return storage.lock(name, options)
    }
    const fetcher = async () => (await fetch(url)).text()
    say(await createStore({ name: 'posts', storage: { ...storage, lock: sayMiss }, fetcher }).get('k'))
  },
  async lock() {
    lock = await storage.lock('a')
    say(process.pid)
  },
  async commit() {
    const how = { lock }
    const changes = [
      storage.set('k', 'late', how),
      storage.move('k', 'j', how),
      storage.delete('k', how),
      storage.clear('', how),
    ]
    const results = await Promise.allSettled(changes)
    await lock.release()
    say(results.map(({ reason }) => reason?.message))
  },
  async leave() {
    const heard = new Promise((resolve) => storage.watch('', resolve))
    await storage.set('k', 1, { lock: await storage.lock('a') })
    await heard
    await client.quit()
    process.stdin.destroy()
  },
}

await client.ping()
say('ready')
for await (const order of orders()) {
  await steps[order]()
  if (order === 'leave') break
}
