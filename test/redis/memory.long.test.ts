import { createStore, WriteConflict, WriteRejected } from 'storechart'
import { createCollection } from 'storechart/collection'
import { redisStorage } from 'storechart/redis'
import { boundedStorage } from 'storechart/storage'
import { createValueStore } from 'storechart/value'
import { expect, onTestFinished, test, vi } from 'vitest'
import { hear } from '../storage/hear.js'
import { clients } from './clients.js'
import { openNotes } from './open-notes.js'
import { startRedis } from './redis-server.js'
import { withRedis } from './with-redis.js'

const soon = (check) => vi.waitFor(check, 5000)
const EVICTS = expect.stringContaining('maxmemory-policy allkeys-lru')
const FULL = { code: 'STORAGE_WRITE', message: expect.stringContaining('OOM') }
const limitedTo = (size: string, policy: string) => startRedis('--maxmemory', size, '--maxmemory-policy', policy)

for (const [clientName, connect] of Object.entries(clients)) {
  withRedis(`a Redis with a memory limit, with ${clientName}`, () => {
    test('one that may evict is reported once to each store with an outbox, even where CONFIG is forbidden', async () => {
      const { port } = await limitedTo('50mb', 'allkeys-lru')
      await clients.ioredis(port).acl('SETUSER', 'default', '-config')
      const storage = boundedStorage(redisStorage(connect(port)), { maxEntries: 10 })
      const onError = vi.fn()
      const cache = createStore({ name: 'cache', storage, fetcher: () => 1, onError })
      onTestFinished(cache.close)
      const first = openNotes(storage)
      await soon(() => expect(first.errors).toEqual([EVICTS]))
      const second = openNotes(storage, { name: 'tags' })
      for (const { store } of [first, second, first]) await store.write('a', 'Milk')
      await cache.get(1)
      expect([first.errors, second.errors, onError.mock.calls]).toEqual([[EVICTS], [EVICTS], []])
    })

    test('a full one refuses new writes, and a store that starts on it sends, merges and rejects those that it has', async () => {
      const { port } = await startRedis()
      const before = openNotes(redisStorage(connect(port)), { paused: true, coalesce: false })
      for (const value of [1, 2, 3, 4]) await before.store.write('many', value)
      for (const key of ['bad', 'contested']) await before.store.write(key, 'mine')
      await before.store.close()
      await clients.ioredis(port).config('SET', 'maxmemory', '1')
      const sent = { many: [], bad: [], contested: [] }
      const { store, errors } = openNotes(redisStorage(connect(port)), {
        paused: true,
        coalesce: false,
        resolveConflict: () => 'merged',
        async updater(key, value) {
          sent[key].push(value)
          await expect(store.write('new', 1)).rejects.toMatchObject(FULL)
          if (key === 'bad') throw new WriteRejected('No.')
          if (value === 'mine') throw new WriteConflict({ remote: 'theirs' })
        },
      })
      await expect(store.write('many', 5)).rejects.toMatchObject(FULL)
      store.resume()
      expect(await store.sync()).toEqual({ pending: 0 })
      expect(sent).toEqual({ many: [1, 2, 3, 4], bad: ['mine'], contested: ['mine', 'merged'] })
      expect([await store.rejectedWrites(), errors]).toMatchObject([[{ key: 'bad' }], []])
    })
  })
}

withRedis('a Redis with a memory limit', () => {
  test.each([
    ['50mb', 'noeviction'],
    ['50mb', 'volatile-lru'],
    ['0', 'allkeys-lru'],
  ])('with %s and %s the outbox is safe, and nothing is reported until that changes', async (size, policy) => {
    const client = clients.ioredis((await limitedTo(size, policy)).port)
    const { store, errors } = openNotes(redisStorage(client))
    await store.write('a', 'Milk')
    expect(errors).toEqual([])
    await client.config('SET', 'maxmemory', '50mb', 'maxmemory-policy', 'allkeys-lru')
    await soon(async () => (await store.write('a', 'Tea'), expect(errors).toEqual([EVICTS])))
  })

  test('a value store is told once of one that may evict', async () => {
    const storage = redisStorage(clients.ioredis((await limitedTo('50mb', 'allkeys-lru')).port))
    const errors: string[] = []
    const volume = createValueStore({ name: 'volume', storage, onError: (error: any) => errors.push(error.message) })
    onTestFinished(volume.close)
    for (const level of [1, 2]) await volume.set(level)
    expect(errors).toEqual([EVICTS])
  })

  test('a store works where INFO is forbidden', async () => {
    const client = clients.ioredis((await limitedTo('50mb', 'allkeys-lru')).port, { enableReadyCheck: false })
    await client.acl('SETUSER', 'default', '-info')
    const { store, errors } = openNotes(redisStorage(client))
    expect([(await store.write('a', 'Milk')).status, errors]).toEqual(['synced', []])
  })

  test('a full one gives locks in turn, sets a record aside, and tells a new watcher', async () => {
    const client = clients.ioredis((await startRedis()).port)
    const [storage, other] = [redisStorage(client), redisStorage(client)]
    await storage.set('a', 1)
    await client.config('SET', 'maxmemory', '1')
    const heard = hear(other, '')
    onTestFinished(heard.stop)
    const first = await other.lock('x')
    const second = storage.lock('x')
    await soon(async () => expect(await client.keys('*:next')).toHaveLength(1))
    await first!.release()
    await storage.move('a', 'b', { lock: await second })
    await heard.are([{ key: 'a' }, { key: 'b' }])
  })

  test("a full one lets a collection send an insert and its edit once each, and keep the server's id", async () => {
    const client = clients.ioredis((await startRedis()).port)
    const sent: unknown[] = []
    const tasks = createCollection<{ id: number | string; title: string }>({
      name: 'tasks',
      storage: redisStorage(client),
      paused: true,
      coalesce: false,
      onError() {},
      remote: {
        insertOne: (fields) => (sent.push(fields), { ...fields, id: 7 }),
        updateOne: (task) => (sent.push(task), task),
      },
    })
    onTestFinished(tasks.close)
    const { id } = await tasks.insertOne({ title: 'Milk' })
    await tasks.updateOne(id, (task) => void (task.title = 'Tea'))
    await client.config('SET', 'maxmemory', '1')
    tasks.resume()
    expect(await tasks.sync()).toEqual({ pending: 0 })
    expect(sent).toEqual([{ title: 'Milk' }, { id: 7, title: 'Tea' }])
    expect(await tasks.findOne(id)).toEqual({ id: 7, title: 'Tea' })
  })
})
