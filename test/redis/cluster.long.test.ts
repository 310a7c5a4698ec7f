import { redisStorage } from 'storechart/redis'
import { expect, test, vi } from 'vitest'
import { hear } from '../storage/hear.js'
import { clients, clusterClients } from './clients.js'
import { freePort, startRedis } from './redis-server.js'
import { withRedis } from './with-redis.js'

async function startCluster() {
  const nodes: { port: number; bus: number; admin: any }[] = []
  for (const [first, last] of [
    [0, 5460],
    [5461, 10_922],
    [10_923, 16_383],
  ]) {
    const bus = await freePort()
    const { port } = await startRedis('--cluster-enabled', 'yes', '--cluster-port', String(bus))
    const admin = clients.ioredis(port)
    await admin.cluster('ADDSLOTSRANGE', first, last)
    await admin.cluster('SET-CONFIG-EPOCH', nodes.length + 1)
    for (const other of nodes) await admin.cluster('MEET', '127.0.0.1', other.port, other.bus)
    nodes.push({ port, bus, admin })
  }
  for (const { admin } of nodes) {
    await vi.waitFor(async () => expect(await admin.cluster('INFO')).toContain('cluster_state:ok'), 20_000)
  }
  return nodes
}

withRedis('a Redis Cluster', () => {
  test(
    'both clients share records, locks and notices, prefixes spread over the nodes, and a key prefix applies',
    { timeout: 60_000 },
    async () => {
      const nodes = await startCluster()
      const both = Object.values(clusterClients).map((connect) => connect(nodes[0]!.port))
      for (const prefix of ['a', 'b', 'c']) {
        const storages = both.map((client) => redisStorage(client, { prefix }))
        for (const [writer, reader] of [storages, storages.toReversed()]) {
          const heard = hear(reader!, '')
          expect(await reader!.list('')).toEqual([])
          const lock = await writer!.lock('{x}')
          expect(await reader!.lock('{x}', { ifAvailable: true })).toBe(undefined)
          await writer!.set('{y}/1', 1, { lock })
          await writer!.move('{y}/1', '{z}/2', { lock })
          expect(await reader!.get('{z}/2')).toBe(1)
          await heard.are([{ key: '{y}/1' }, { key: '{y}/1' }, { key: '{z}/2' }])
          heard.stop()
          await writer!.clear('', { lock })
          await lock!.release()
        }
      }
      const feeds = await Promise.all(nodes.map(({ admin }) => admin.keys('*:feed')))
      expect(feeds).toEqual([['{b}:feed'], ['{c}:feed'], ['{a}:feed']])

      for (const keyPrefix of ['app:', '{app}:']) {
        const [reader, writer] = Object.values(clusterClients).map((connect) =>
          redisStorage(connect(nodes[0]!.port, { keyPrefix })),
        )
        await writer!.set('k', keyPrefix, { lock: await writer!.lock('k') })
        expect(await reader!.get('k')).toBe(keyPrefix)
      }
    },
  )
})
