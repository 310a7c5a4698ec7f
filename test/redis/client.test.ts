import { setTimeout as sleep } from 'node:timers/promises'
import { redisStorage } from 'storechart/redis'
import { describe, expect, test, vi } from 'vitest'
import { hear } from '../storage/hear.js'
import { clients } from './clients.js'
import { startRedis } from './redis-server.js'
import { withRedis } from './with-redis.js'

const failure = (code, words) => ({ code, message: expect.stringContaining(words) })
const soon = (check) => vi.waitFor(check, 5000)

describe('the arguments of redisStorage', () => {
  const untouched = { status: 'wait', call: vi.fn(), duplicate: vi.fn(), connect: vi.fn() }

  test.each([undefined, 'redis://localhost', {}, Promise.resolve()])('%o is refused as a client', (client) => {
    expect(() => redisStorage(client as never)).toThrow(expect.objectContaining(failure('INVALID_OPTION', 'ioredis')))
  })

  test.each([{ lease: 0 }, { lease: Infinity }, { timeout: 1.5 }, { prefix: '' }, { prefix: 'a}' }])(
    '%o is refused',
    (options) => {
      const refusal = failure('INVALID_OPTION', Object.keys(options)[0])
      expect(() => redisStorage(untouched, options)).toThrow(expect.objectContaining(refusal))
    },
  )

  test('making a storage does nothing to the client', () => {
    redisStorage(untouched)
    expect([untouched.call, untouched.duplicate, untouched.connect].flatMap(({ mock }) => mock.calls)).toEqual([])
  })
})

withRedis("the user's Redis client", () => {
  test.each(Object.entries(clients))(
    'with %s, the subscriber connection lasts only while someone watches',
    async (_, connect) => {
      const client = connect((await startRedis()).port)
      const connections = (count) =>
        soon(async () => expect(await client.info('clients')).toContain(`connected_clients:${count}\r`))
      const storage = redisStorage(client)
      const stops = [storage.watch('a', () => {}), storage.watch('b', () => {})]
      await connections(2)
      for (const stop of stops) stop()
      await connections(1)
      // These leave at every stage of connecting.
      for (let turns = 0; turns < 12; turns++) {
        const stop = storage.watch('', () => {})
        for (let turn = 0; turn < turns; turn++) await new Promise(setImmediate)
        stop()
      }
      await connections(1)
    },
  )

  test('prefixes, key prefixes and database numbers keep records, locks and notices apart', async () => {
    const { port } = await startRedis()
    const storages = [
      redisStorage(clients.ioredis(port)),
      redisStorage(clients.ioredis(port), { prefix: 'other' }),
      redisStorage(clients.ioredis(port, { keyPrefix: 'app:', stringNumbers: true })),
      redisStorage(clients.ioredis(port, { db: 1, lazyConnect: true, enableOfflineQueue: false })),
    ]
    const hearings = storages.map((storage) => hear(storage, ''))
    for (const [index, storage] of storages.entries()) {
      expect(await storage.get('0')).toBe(undefined)
      const lock = await storage.lock('a', { ifAvailable: true })
      await storage.set(`${index}`, index, { lock })
      expect([await storage.list(''), Boolean(lock)]).toEqual([[`${index}`], true])
    }
    for (const [index, { are, stop }] of hearings.entries()) await are([{ key: `${index}` }]).finally(stop)
  })

  test('a lock is renewed for as long as it is held', async () => {
    const client = clients.ioredis((await startRedis()).port)
    const storage = redisStorage(client, { lease: 800 })
    const lock = await storage.lock('a')
    await sleep(1200)
    expect(await redisStorage(client).lock('a', { ifAvailable: true })).toBe(undefined)
    await storage.set('k', 1, { lock })
    await lock!.release()
  })

  test('a clear leaves no key or value anywhere, however many there were', async () => {
    const client = clients.ioredis((await startRedis()).port)
    const storage = redisStorage(client, { timeout: 10_000 })
    const stop = storage.watch('', () => {})
    await Promise.all(Array.from({ length: 1100 }, (_, index) => storage.set(`a/secret${index}`, 'secret')))
    await storage.clear('a/')
    stop()
    expect((await client.keys('*')).filter((key) => !key.endsWith('backlog'))).toEqual(['{storechart}:feed'])
    expect(String(await client.lrange('{storechart}:backlog', 0, -1))).not.toContain('secret')
  })

  test('a full Redis refuses a write and keeps the old record, and can still be read and cleared', async () => {
    const client = clients.ioredis((await startRedis()).port)
    const storage = redisStorage(client)
    await storage.set('k', 'old')
    await client.config('SET', 'maxmemory', '1')
    await expect(storage.set('k', 'new')).rejects.toMatchObject(failure('STORAGE_WRITE', 'maxmemory'))
    expect(await storage.get('k')).toBe('old')
    await storage.clear('')
    expect(await storage.list('')).toEqual([])
  })

  test('a damaged record is told from one of a newer format', async () => {
    const client = clients.ioredis((await startRedis()).port)
    await client.hset('{storechart}:records', 'damaged', 'junk', 'newer', '4:x')
    await expect(redisStorage(client).get('damaged')).rejects.toMatchObject({ code: 'UNREADABLE_RECORD' })
    await expect(redisStorage(client).get('newer')).rejects.toMatchObject({ cause: { newerFormat: 4 } })
  })
})
