import { redisStorage } from 'storechart/redis'
import { expect, onTestFinished, test, vi } from 'vitest'
import { hear } from '../storage/hear.js'
import { clients } from './clients.js'
import { openNotes } from './open-notes.js'
import { startRedis } from './redis-server.js'
import { withRedis } from './with-redis.js'

const soon = (check) => vi.waitFor(check, 5000)
const under = (port, keyPrefix?, more?) => redisStorage(clients['node-redis'](port, { keyPrefix, ...more }))
const UNMOVED = expect.stringMatching(/keyPrefix "app:" is not applied to the records of "notes"/)

/** A Redis with a pending write that was stored with no key prefix. */
async function startWithUnprefixedWrite() {
  const server = await startRedis()
  const { store } = openNotes(under(server.port), { paused: true })
  await store.write('a', 'Milk')
  await store.close()
  return { ...server, admin: clients.ioredis(server.port) }
}

withRedis("node-redis's keyPrefix", () => {
  test('keeps two apps apart, as text or as bytes, in the keys that ioredis would use', async () => {
    const { port } = await startRedis()
    const live = openNotes(under(port, 'live:'), { paused: true })
    await live.store.write('a', 'Milk')
    const staging = openNotes(under(port, Buffer.from('staging:')))
    expect([await staging.store.sync(), await staging.store.get('a')]).toEqual([{ pending: 0 }, 'fetched a'])
    const twin = openNotes(redisStorage(clients.ioredis(port, { keyPrefix: 'live:' })))
    await twin.store.sync()
    expect([staging.posts, twin.posts, live.errors, staging.errors]).toEqual([[], [['a', 'Milk']], [], []])
    const starts = (await clients.ioredis(port).keys('*')).map((key) => key.split(':')[0])
    expect(new Set(starts)).toEqual(new Set(['live', 'staging']))
  })

  test('a store with unprefixed records goes on with them and says so once, and other stores get the prefix', async () => {
    const { port, admin } = await startWithUnprefixedWrite()
    const storage = under(port, 'app:')
    const [notes, tags] = [openNotes(storage), openNotes(storage, { name: 'tags' })]
    await notes.store.sync()
    await Promise.all([notes, tags].map(({ store }) => store.write('b', 'Tea')))
    const later = openNotes(storage)
    await later.store.get('b')
    expect(notes.posts.map(([, value]) => value)).toEqual(['Milk', 'Tea'])
    expect([notes.errors, later.errors, tags.errors]).toEqual([[UNMOVED], [UNMOVED], []])
    expect(await admin.hkeys('app:{storechart}:records')).toEqual(['tags/values/b'])
  })

  test('such a store shares locks and notices with a process that applies no prefix, and nothing else of it', async () => {
    const { port } = await startWithUnprefixedWrite()
    const [plain, storage] = [under(port), under(port, 'app:')]
    const heard = hear(storage, '')
    onTestFinished(heard.stop)
    await storage.get('notes/1')
    const locks = await Promise.all(['notes/x', 'tags/x'].map((name) => plain.lock(name)))
    const others = await Promise.all(['notes/x', 'tags/x'].map((name) => storage.lock(name, { ifAvailable: true })))
    expect([...locks, ...others].map(Boolean)).toEqual([true, true, false, true])
    await plain.set('tags/theirs', 1)
    await plain.set('notes/1', 2)
    await heard.are([{ key: 'notes/1' }])
    await storage.move('notes/1', 'tags/ours')
    expect([await storage.list(''), await storage.get('tags/ours')]).toEqual([
      ['notes/outbox/a', 'notes/values/a', 'tags/ours'],
      2,
    ])
    await storage.clear('')
    expect([await storage.list(''), await plain.list('')]).toEqual([[], ['tags/theirs']])
  })

  test('unprefixed keys with no slash stay in use too', async () => {
    const { port } = await startRedis()
    const plain = under(port)
    await Promise.all(['a', 'b', 'b/1'].map((key) => plain.set(key, key)))
    await redisStorage(clients.ioredis(port, { keyPrefix: 'app:' })).set('b/2', 'prefixed')
    const storage = under(port, 'app:')
    expect([await storage.list(''), await storage.get('b')]).toEqual([['a', 'b', 'b/2'], 'b'])
    await storage.clear('')
    expect(await plain.list('')).toEqual(['b/1'])
  })

  test('after the documented move a store finds its writes under the prefix, and stays there', async () => {
    const { port, admin } = await startWithUnprefixedWrite()
    for (const key of ['{storechart}:records', '{storechart}:index']) await admin.renamenx(key, `app:${key}`)
    await openNotes(under(port), { paused: true }).store.write('b', "another app's")
    const { store, posts, errors } = openNotes(under(port, 'app:'))
    await store.sync()
    expect([posts, errors]).toEqual([[['a', 'Milk']], []])
  })

  test('a client that an ACL keeps inside its prefix works', async () => {
    const { port, admin } = await startWithUnprefixedWrite()
    await admin.acl('SETUSER', 'app', 'on', '>secret', '~app:*', '&storechart:*', '+@all')
    const { store, posts, errors } = openNotes(under(port, 'app:', { username: 'app', password: 'secret' }))
    await store.write('b', 'Tea')
    expect([posts, errors]).toEqual([[['b', 'Tea']], []])
  })

  test('a store that opens while Redis is down finds its unprefixed writes later', async () => {
    const { port, kill, start } = await startWithUnprefixedWrite()
    await kill()
    const storage = redisStorage(clients['node-redis'](port, { keyPrefix: 'app:' }), { timeout: 100 })
    const { store, posts, errors } = openNotes(storage, { syncRetry: { baseDelay: 60_000 } })
    const heard = hear(storage, '')
    onTestFinished(heard.stop)
    await soon(() => expect(errors).toEqual([expect.stringContaining('not connected')]))
    await start()
    await soon(() => expect(heard.notices).toContainEqual({}))
    await store.sync()
    expect([posts, errors.slice(1)]).toEqual([[['a', 'Milk']], [UNMOVED]])
  })
})
