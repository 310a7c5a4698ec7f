import type { LockOptions, StorageLock } from '../../src/storage/index.js'

export interface WebLockOptions extends LockOptions {
  /** Take it at once, from whoever holds it. */
  steal?: boolean
  onStolen?: () => void
}

/** Only secure contexts have Web Locks. */
export function hasWebLocks(): boolean {
  return Boolean(globalThis.navigator?.locks)
}

/** Takes a Web Lock, which the browser frees when its tab or worker dies. */
export function takeWebLock(name: string, how: WebLockOptions = {}): Promise<StorageLock | undefined> {
  const { signal, ifAvailable, steal, onStolen } = how
  return new Promise((resolve, reject) => {
    // The platform refuses any two together, and a request that does not wait has nothing to abort.
    const options = steal ? { steal } : ifAvailable ? { ifAvailable } : signal ? { signal } : {}
    const ended: Promise<unknown> = navigator.locks
      .request(name, options, (lock) => {
        if (!lock) return resolve(undefined)
        return new Promise<void>((free) => resolve({ release: async () => void (free(), await ended) }))
      })
      .catch((error: unknown) => {
        reject(signal?.aborted ? signal.reason : error)
        if ((error as Error | undefined)?.name === 'AbortError') onStolen?.()
      })
  })
}

/** Asks the browser which of these locks this tab or worker holds. A lock of a name of its own shows which client it is. */
export async function holdsWebLocks(names: string[]): Promise<boolean[]> {
  const own = `storechart-self ${randomName()}`
  const { held = [] } = await navigator.locks.request(own, {}, () => navigator.locks.query())
  const holders = new Map(held.map(({ name, clientId }) => [name, clientId]))
  return names.map((name) => holders.get(name) === holders.get(own))
}

export function randomName(): string {
  return crypto.getRandomValues(new Uint32Array(3)).join('-')
}
