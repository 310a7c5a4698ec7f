import { redisStorage } from 'storechart/redis'
import { storageContract } from 'storechart/testing'
import { expect, onTestFinished, test, vi } from 'vitest'
import { clients } from './clients.js'
import { startRedis } from './redis-server.js'
import { withRedis } from './with-redis.js'

const withKeyPrefix = (port) => clients['node-redis'](port, { keyPrefix: 'app:' })

for (const [clientName, connect] of Object.entries({ ...clients, 'node-redis and a key prefix': withKeyPrefix })) {
  const cases = storageContract({
    async setUp() {
      const { port } = await startRedis()
      const client = connect(port)
      await client.ping()
      return {
        open: (options) => redisStorage(client, options),
        async holdLock(name) {
          const own = clients.ioredis(port, { keyPrefix: client.options.keyPrefix })
          await redisStorage(own, { lease: 1000 }).lock(name)
          return () => own.disconnect()
        },
      }
    },
  })

  withRedis(`the storage contract on Redis with ${clientName}`, () => {
    for (const { name, run } of cases) {
      test(name, async () => {
        const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
        onTestFinished(() => logged.mockRestore())
        await run()
        expect(logged).toHaveBeenCalledTimes(name.includes('throws') ? 1 : 0)
      })
    }
  })
}
