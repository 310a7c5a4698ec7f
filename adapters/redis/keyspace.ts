import type { ChangeOptions, StorageAdapter } from '../../src/storage/index.js'
import type { Driver } from './client.js'
import { createLeases, Lease } from './leases.js'
import { followNotices, type Notice } from './notice-feed.js'
import { redisError } from './redis-error.js'
import type { ScriptRunner } from './script-runner.js'
import { CLEAR, DELETE, GET, LIST, MOVE, SET } from './scripts.js'
import { trackSending } from './sending.js'

/** Records as text, with their locks and notices. */
export interface Keyspace extends Pick<StorageAdapter, 'delete' | 'move' | 'list' | 'clear' | 'lock'> {
  get(key: string): Promise<string | undefined>
  set(key: string, text: string, how?: ChangeOptions): Promise<void>
  /** Passes on every notice from now on, until the function that it returns is called. */
  follow(tell: (notice: Notice) => void): () => void
}

export interface Connection {
  readonly driver: Driver
  readonly runner: ScriptRunner
  readonly lease: number
}

export const keysAt = (base: string): string[] => ['records', 'index', 'feed', 'backlog'].map((name) => base + name)

/** The keyspace in the Redis keys that start with `base`. */
export function keyspaceAt(base: string, { driver, runner, lease }: Connection): Keyspace {
  const keys = keysAt(base)
  const sending = trackSending()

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
      const text = await read(GET, key)
      return text === 0 || text === '0' ? undefined : String(text)
    },
    set: (key, text, how) => change(SET, [key, text, sending.needs(key, how) ? '1' : '0'], [{ key }], how),
    delete: (key, how) => change(DELETE, [key], [{ key }], how),
    move: (from, to, how) => change(MOVE, [from, to], [{ key: from }, { key: to }], how),
    list: async (prefix) => ((await read(LIST, prefix)) as unknown[]).map(String),
    clear: (prefix, how) => change(CLEAR, [prefix], [{ prefix }], how),
    follow: (tell) => followNotices({ driver, runner, keys }, tell),
    lock: createLeases(runner, base, lease, sending.onHeld),
  }
}
