import { createLockTable, type LockOptions, type StorageAdapter, type StorageLock } from '../../src/storage/index.js'

/** Only secure contexts have Web Locks. */
export function hasWebLocks(): boolean {
  return Boolean(globalThis.navigator?.locks)
}

/** Takes a Web Lock, which the browser frees when its tab or worker dies. */
export function takeWebLock(name: string, { signal, ifAvailable }: LockOptions = {}): Promise<StorageLock | undefined> {
  return new Promise((resolve, reject) => {
    // The platform refuses the two together, and a request that does not wait has nothing to abort.
    const options = ifAvailable ? { ifAvailable } : signal ? { signal } : {}
    const ended: Promise<unknown> = navigator.locks
      .request(name, options, (lock) => {
        if (!lock) return resolve(undefined)
        return new Promise<void>((free) => resolve({ release: async () => void (free(), await ended) }))
      })
      .catch((error: unknown) => reject(signal?.aborted ? signal.reason : error))
  })
}

/** Named locks among all who use the same scope. Without Web Locks they bind only those who share the function. */
export function createWebLocks(scope: () => string): StorageAdapter['lock'] {
  const lockHere = createLockTable()
  return async (name, options) => {
    const here = await lockHere(name, options)
    if (!here || !hasWebLocks()) return here
    let shared: StorageLock | undefined
    try {
      shared = await takeWebLock(`${scope()} ${name}`, options)
    } finally {
      if (!shared) await here.release()
    }
    return shared && { release: () => shared.release().then(() => here.release()) }
  }
}
