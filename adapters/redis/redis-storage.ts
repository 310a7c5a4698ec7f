import { anything, checkOptions, invalidOption, isObject, type Rule, show } from '../../src/options/check-options.js'
import {
  createCallOrder,
  createRecordCodec,
  createWatchers,
  type StorageAdapter,
  type StorageOptions,
} from '../../src/storage/index.js'
import type { Driver, IoredisClient, NodeRedisClient, RedisClient } from './client.js'
import { createEvictionCheck } from './eviction-check.js'
import { ioredisDriver } from './ioredis-driver.js'
import { keysAt, keyspaceAt } from './keyspace.js'
import { nodeRedisDriver } from './node-redis-driver.js'
import type { Notice } from './notice-feed.js'
import { prefixedKeyspace } from './prefixed-keyspace.js'
import { fromRecordText, toRecordText } from './record-text.js'
import { ScriptRunner } from './script-runner.js'
import { createWarnings } from './warnings.js'

export interface RedisStorageOptions extends StorageOptions {
  /** Names this storage's keys, and is their hash tag in a cluster. Default: `'storechart'`. */
  prefix?: string | undefined
  /** How long the lock of a dead or stalled holder lasts, in milliseconds. Default: 10000. */
  lease?: number | undefined
  /** How long a call waits for Redis to answer, in milliseconds. Default: 2000. */
  timeout?: number | undefined
}

const aPrefix: Rule = [
  'well-formed text that is not empty and has no braces',
  (value) => typeof value === 'string' && /^[^{}\p{Surrogate}]+$/u.test(value),
]
const aDuration: Rule = [
  'a whole number of milliseconds from 1 to 2147483647',
  (value) => typeof value === 'number' && Number.isInteger(value) && value >= 1 && value < 2 ** 31,
]

/**
 * A storage in Redis, which many machines can share. The client stays yours to connect and to close. While anyone
 * watches, the storage has one more connection of its own.
 *
 * @example
 * const posts = createStore({ name: 'posts', storage: redisStorage(new Redis(url)), fetcher })
 */
export function redisStorage(client: RedisClient, options?: RedisStorageOptions): StorageAdapter {
  const driver = driverFor(client)
  checkOptions(options, { codec: anything, prefix: aPrefix, lease: aDuration, timeout: aDuration })
  const codec = createRecordCodec({ codec: options?.codec })
  const base = `{${options?.prefix ?? 'storechart'}}:`
  const runner = new ScriptRunner(driver, options?.timeout ?? 2000)
  const connection = { driver, runner, lease: options?.lease ?? 10_000 }
  const { keyPrefix } = driver
  const warnings = createWarnings()
  const space = keyPrefix ? prefixedKeyspace(keyPrefix, base, connection, warnings.warn) : keyspaceAt(base, connection)
  const checkEviction = createEvictionCheck(runner, keysAt(keyPrefix + base), warnings.warn)
  const order = createCallOrder()
  const watchers = createWatchers(() => space.follow(tellWatchers))

  function tellWatchers(notice: Notice): void {
    if ('key' in notice) watchers.changed(notice.key, notice.origin)
    else watchers.changedUnder(notice.prefix, notice.origin)
  }

  return {
    async get(key) {
      const text = await order.onKeys([key], () => space.get(key))
      return text === undefined ? undefined : codec.decode(key, fromRecordText(key, text))
    },
    async set(key, value, how) {
      const encoded = codec.encode(key, value)
      if (how?.durable) checkEviction()
      await order.onKeys([key], async () => space.set(key, toRecordText(await encoded), how))
    },
    delete: (key, how) => order.onKeys([key], () => space.delete(key, how)),
    move: (from, to, how) => order.onKeys([from, to], () => space.move(from, to, how)),
    // Redis's order is that of UTF-8, and JavaScript's that of UTF-16.
    list: async (prefix) => (await order.onPrefix(prefix, () => space.list(prefix))).sort(),
    clear: (prefix, how) => order.onPrefix(prefix, () => space.clear(prefix, how)),
    watch(prefix, listener, how) {
      const stops = [watchers.watch(prefix, listener), warnings.add({ ...how, prefix })]
      if (how?.durable) checkEviction()
      return () => stops.forEach((stop) => stop())
    },
    lock: space.lock,
  }
}

function driverFor(client: unknown): Driver {
  if (isObject(client) && typeof client.duplicate === 'function') {
    if (typeof client.call === 'function' && 'status' in client) return ioredisDriver(client as object as IoredisClient)
    if (typeof client.sendCommand === 'function' && 'isOpen' in client && !('getSentinelNode' in client)) {
      return nodeRedisDriver(client as object as NodeRedisClient)
    }
  }
  throw invalidOption(
    'redisStorage needs a client or cluster from ioredis or node-redis, as in redisStorage(new Redis(url)) or ' +
      `redisStorage(await createClient({ url }).connect()), but got ${show(client)}.`,
  )
}
