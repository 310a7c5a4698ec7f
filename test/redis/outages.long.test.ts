import { once } from 'node:events'
import { connect as connectSocket, createServer } from 'node:net'
import { redisStorage } from 'storechart/redis'
import { expect, onTestFinished, test, vi } from 'vitest'
import { hear } from '../storage/hear.js'
import { clients } from './clients.js'
import { openNotes } from './open-notes.js'
import { startRedis } from './redis-server.js'
import { withRedis } from './with-redis.js'

const soon = (check) => vi.waitFor(check, { timeout: 12_000, interval: 10 })
const failure = (code, words) => ({ code, message: expect.stringContaining(words) })
const subscribed = (admin) => soon(async () => expect(await admin.pubsub('CHANNELS')).toHaveLength(1))

/** A way to Redis whose open connections can be made to swallow what Redis sends. */
async function startRelay(port) {
  const links: any[][] = []
  const server = createServer((near) => {
    const far = connectSocket(port, '127.0.0.1')
    for (const socket of [near, far]) socket.on('error', () => {})
    near.pipe(far).pipe(near)
    links.push([near, far])
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => void (server.close(), links.flat().forEach((socket) => socket.destroy())))
  return { port: (server.address() as any).port, mute: (index) => links[index]![1].unpipe() }
}

for (const [clientName, connect] of Object.entries(clients)) {
  withRedis(`Redis outages with ${clientName}`, () => {
    test('while Redis is down reads use the network and writes fail, and a restart loses no accepted write', async () => {
      const server = await startRedis('--appendfsync', 'always')
      const client = connect(server.port)
      const storage = redisStorage(client)
      const { store, posts } = openNotes(storage, { paused: true })
      await store.write('before', 1)
      await server.kill()
      await soon(() => expect(client.isReady ?? client.status === 'ready').toBe(false))

      expect(await store.get('other')).toBe('fetched other')
      await expect(store.write('during', 2)).rejects.toMatchObject(failure('STORAGE_WRITE', 'not connected'))

      await server.start()
      await soon(() => storage.list(''))
      await store.write('after', 3)
      store.resume()
      await soon(async () => expect(await store.sync()).toEqual({ pending: 0 }))
      expect(posts.toSorted((a, b) => a[0].localeCompare(b[0]))).toEqual([
        ['after', 3],
        ['before', 1],
      ])
    })

    test('writers who go on through a restart have every accepted write sent, in order', async () => {
      const server = await startRedis('--appendfsync', 'always')
      const sent = { a: [], b: [] }
      const options = {
        coalesce: false,
        syncRetry: { baseDelay: 5, maxDelay: 40 },
        updater: (key, n) => void sent[key].push(n),
      }
      const open = () => openNotes(redisStorage(connect(server.port), { lease: 1000, timeout: 500 }), options).store
      const stores = { a: open(), b: open() }
      const accepted = { a: [] as number[], b: [] as number[] }
      let restarted
      async function write(key) {
        for (let n = 0; accepted[key].length < 30; n++) {
          if (accepted[key].length === 10) restarted ??= server.kill().then(server.start)
          const pause = () => new Promise((resolve) => setTimeout(resolve, 10))
          await stores[key].write(key, n, { wait: 'local' }).then(() => accepted[key].push(n), pause)
        }
      }
      await Promise.all([write('a'), write('b')])
      await restarted
      for (const key of ['a', 'b']) {
        await soon(async () => expect(await stores[key].sync()).toEqual({ pending: 0 }))
        // A write whose reply was lost may be sent too, and one that was in flight may be sent twice.
        expect([...new Set(sent[key])].filter((n: any) => accepted[key].includes(n))).toEqual(accepted[key])
      }
    })

    test('a change that was reported as failed is not applied when a frozen Redis wakes', async () => {
      const server = await startRedis()
      const client = connect(server.port)
      const storage = redisStorage(client, { timeout: 500 })
      await storage.set('k', 'old')
      server.signal('SIGSTOP')
      await expect(storage.set('k', 'late')).rejects.toMatchObject(failure('STORAGE_WRITE', 'no answer within 500 ms'))
      await expect(storage.get('k')).rejects.toMatchObject(failure('STORAGE_READ', 'no answer'))
      server.signal('SIGCONT')
      await client.ping()
      expect(await storage.get('k')).toBe('old')
    })

    test('a change that was reported as failed is not applied when the client sends it again after a restart', async () => {
      const server = await startRedis()
      const storage = redisStorage(connect(server.port), { timeout: 500 })
      await storage.set('k', 'old')
      server.signal('SIGSTOP')
      const failed = expect(storage.set('k', 'late')).rejects.toMatchObject({ code: 'STORAGE_WRITE' })
      await server.kill()
      await failed
      await server.start()
      expect(await soon(() => storage.get('k'))).toBe('old')
    })

    test('a store drops its memory after its subscription was lost', async () => {
      const { port } = await startRedis()
      const admin = clients.ioredis(port)
      const { store } = openNotes(redisStorage(connect(port)))
      expect(await store.get('k')).toBe('fetched k')
      await subscribed(admin)
      const path = 'notes/values/k'
      const record = await soon(async () =>
        (await admin.hget('{storechart}:records', path)).replace('fetched', 'unheard'),
      )
      await admin.hset('{storechart}:records', path, record)
      expect(await store.get('k')).toBe('fetched k')
      await admin.client('KILL', 'TYPE', 'pubsub')
      await soon(async () => expect(await store.get('k')).toBe('unheard k'))
    })

    test('a watcher is told of a restart that lost everything, and then hears keys again', async () => {
      const server = await startRedis('--appendonly', 'no')
      const storage = redisStorage(connect(server.port))
      const heard = hear(storage, 'a/')
      onTestFinished(heard.stop)
      await storage.set('a/1', 1)
      await heard.are([{ key: 'a/1' }])
      await server.kill()
      await server.start()
      await heard.are([{ key: 'a/1' }, {}])
      await storage.set('a/2', 2)
      await heard.are([{ key: 'a/1' }, {}, { key: 'a/2' }])
    })
  })
}

withRedis('a Redis subscription', () => {
  test('that goes silent without closing is replaced', async () => {
    const relay = await startRelay((await startRedis()).port)
    const storage = redisStorage(clients.ioredis(relay.port))
    const heard = hear(storage, '')
    onTestFinished(heard.stop)
    await storage.set('heard', 1)
    await heard.are([{ key: 'heard' }])
    relay.mute(1)
    await storage.set('missed', 1)
    await soon(() => expect(heard.notices).toEqual([{ key: 'heard' }, {}]))
  })
})
