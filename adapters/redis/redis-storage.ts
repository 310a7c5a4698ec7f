import { anything, checkOptions, invalidOption, isObject, type Rule, show } from '../../src/check-options.js'
import {
  type ChangeOptions,
  createCallOrder,
  createRecordCodec,
  createWatchers,
  type StorageAdapter,
  type StorageOptions,
} from '../../src/storage/index.js'
import type { Driver, IoredisClient, NodeRedisClient, RedisClient } from './client.js'
import { ioredisDriver } from './ioredis-driver.js'
import { createLeases, Lease } from './leases.js'
import { nodeRedisDriver } from './node-redis-driver.js'
import { followNotices, type Notice } from './notice-feed.js'
import { fromRecordText, toRecordText } from './record-text.js'
import { redisError } from './redis-error.js'
import { ScriptRunner } from './script-runner.js'
import { CLEAR, DELETE, GET, LIST, MOVE, SET } from './scripts.js'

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
  const keys = ['records', 'index', 'feed', 'backlog'].map((name) => base + name)
  const runner = new ScriptRunner(driver, options?.timeout ?? 2000)
  const order = createCallOrder()
  const watchers = createWatchers(() => followNotices({ driver, runner, keys }, tellWatchers))

  function tellWatchers(notice: Notice): void {
    if ('key' in notice) watchers.changed(notice.key, notice.origin)
    else watchers.changedUnder(notice.prefix, notice.origin)
  }

  function read(script: string, name: string): Promise<unknown> {
    return runner.run(script, keys, [name]).catch((error: unknown) => {
      throw redisError('STORAGE_READ', error)
    })
  }

  async function change(script: string, args: string[], told: Notice[], how: ChangeOptions = {}): Promise<void> {
    const fence = how.lock instanceof Lease ? how.lock : undefined
    const notices = JSON.stringify(told.map((notice) => ({ ...notice, origin: how.origin })))
    try {
      await runner.change(script, fence ? [...keys, fence.key] : keys, [fence?.token ?? '', notices, ...args])
    } catch (error) {
      throw redisError('STORAGE_WRITE', error)
    }
  }

  return {
    async get(key) {
      const text = await order.onKeys([key], () => read(GET, key))
      return text === 0 || text === '0' ? undefined : codec.decode(key, fromRecordText(key, String(text)))
    },
    async set(key, value, how) {
      const encoded = codec.encode(key, value)
      await order.onKeys([key], async () => change(SET, [key, toRecordText(await encoded)], [{ key }], how))
    },
    delete: (key, how) => order.onKeys([key], () => change(DELETE, [key], [{ key }], how)),
    move: (from, to, how) =>
      order.onKeys([from, to], () => change(MOVE, [from, to], [{ key: from }, { key: to }], how)),
    // Redis's order is that of UTF-8, and JavaScript's that of UTF-16.
    list: async (prefix) => ((await order.onPrefix(prefix, () => read(LIST, prefix))) as unknown[]).map(String).sort(),
    clear: (prefix, how) => order.onPrefix(prefix, () => change(CLEAR, [prefix], [{ prefix }], how)),
    watch: watchers.watch,
    lock: createLeases(runner, base, options?.lease ?? 10_000),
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
