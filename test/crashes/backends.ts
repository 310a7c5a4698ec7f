import { onTestFinished, test } from 'vitest'
import { startRedis } from '../redis/redis-server.js'
import { hasRedis, withRedis } from '../redis/with-redis.js'
import { tempDatabase } from '../sqlite/temp-database.js'
import { tempFolder } from '../storage/temp-folder.js'

/**
 * The storages that processes can share. `create` makes an empty one that lasts until the test ends, and gives its
 * address as JSON. `storages/<name>.js` exports `connect(address)`, which gives `{ storage, disconnect }` in any process.
 */
export const backends = [
  { name: 'file', create: async () => tempFolder() },
  { name: 'sqlite', create: async () => tempDatabase().file },
  // Each kill may cost a lease. A much shorter one would lapse under a living process on a busy machine.
  ...(hasRedis ? [{ name: 'redis', create: async () => ({ port: (await startRedis()).port, lease: 1500 }) }] : []),
]
if (!hasRedis) withRedis('crashes on redis storage', () => test('cannot run', () => Promise.reject()))

/** A new storage: the `place` that a program connects to, and this process's own connection. */
export async function openBackend({ name, create }) {
  const place = { name, address: await create() }
  const { connect } = await import(`./storages/${name}.js`)
  const { storage, disconnect } = await connect(place.address)
  onTestFinished(async () => void (await disconnect()))
  return { place, storage }
}
