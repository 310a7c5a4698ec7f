import { createHash, randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { createLockTable, type StorageAdapter, type StorageLock } from '../../src/storage/index.js'
import { redisError } from './redis-error.js'
import type { ScriptRunner } from './script-runner.js'
import { FREE_LOCK, RENEW_LOCK, TAKE_LOCK } from './scripts.js'

const LONGEST_PAUSE = 50
/** The first waiter keeps its place this long between looks, so that a busy holder cannot take the lock back for ever. */
const KEEP_PLACE_FOR = 500
const RETRY_RELEASE_AFTER = 100

/** A lock that lasts while its key holds its token. A change that names it is applied only then. */
export class Lease implements StorageLock {
  readonly name: string
  readonly key: string
  readonly token: string
  readonly release: () => Promise<void>

  constructor(name: string, key: string, token: string, release: () => Promise<void>) {
    let released: Promise<void> | undefined
    this.name = name
    this.key = key
    this.token = token
    this.release = () => (released ??= release())
  }
}

/** Locks that lapse `lease` milliseconds after their holder last renewed them. `onHeld` hears of each, and what it returns of its release. */
export function createLeases(
  runner: ScriptRunner,
  base: string,
  lease: number,
  onHeld: (name: string) => () => void,
): StorageAdapter['lock'] {
  const lockLocally = createLockTable()

  /** If Redis is down it keeps trying, so that after a short outage nobody has to wait out the lease. */
  async function free(keys: string[], token: string, until = performance.now() + lease): Promise<void> {
    await runner.run(FREE_LOCK, keys, [token]).catch(() => {
      if (performance.now() < until) setTimeout(() => void free(keys, token, until), RETRY_RELEASE_AFTER).unref()
    })
  }

  function keepRenewing(keys: string[], token: string): () => void {
    async function renew(): Promise<void> {
      const isHeld = await runner.run(RENEW_LOCK, keys, [token, String(lease)]).then(Number, () => true)
      if (!isHeld) clearInterval(timer)
    }
    const timer = setInterval(() => void renew(), lease / 4).unref()
    return () => clearInterval(timer)
  }

  return async (name, options) => {
    const local = await lockLocally(name, options)
    if (!local) return undefined
    const { signal, ifAvailable } = options ?? {}
    const key = `${base}lock:${createHash('sha256').update(name).digest('base64url')}`
    const [keys, token] = [[key, `${key}:next`], randomUUID()]
    const args = [token, String(lease), String(ifAvailable ? 0 : KEEP_PLACE_FOR)]
    const release = (): Promise<void> => free(keys, token).then(() => local.release())
    try {
      const since = performance.now()
      while (!Number(await runner.change(TAKE_LOCK, keys, args))) {
        if (ifAvailable) return void (await local.release())
        await sleep(1 + Math.random() * Math.min((performance.now() - since) / 4, LONGEST_PAUSE))
        signal?.throwIfAborted()
      }
      signal?.throwIfAborted()
      const stopRenewing = keepRenewing(keys, token)
      const onReleased = onHeld(name)
      return new Lease(name, key, token, () => (stopRenewing(), onReleased(), release()))
    } catch (error) {
      // It may have been granted, with only the reply lost.
      await release()
      throw signal?.aborted ? signal.reason : redisError('STORAGE_WRITE', error)
    }
  }
}
