import { createLockTable, type LockOptions, type StorageAdapter, type StorageLock } from '../../src/storage/index.js'
import { grouped } from './grouped.js'
import type { Scopes } from './old-tabs.js'
import { createPresence } from './presence.js'
import { createTakeover, TRUSTED_FOR } from './takeover.js'
import { stopwatch } from './timing.js'
import { hasWebLocks, holdsWebLocks, takeWebLock } from './web-locks.js'

interface TabLock extends StorageLock {
  readonly isLost: () => Promise<boolean>
}

export type TakeLock = (name: string, options?: LockOptions) => Promise<TabLock | undefined>

/** Web Locks that a tab keeps for as long as it runs, and loses when it stays frozen. */
export function createTabLocks(sharedScopes: () => Scopes | undefined): TakeLock {
  const attend = createPresence()
  const noteRequest = createTakeover(attend, sharedScopes)
  // Each answer lists every lock, so a thousand locks must not each ask.
  const isHeld = grouped(holdsWebLocks)

  async function takeLosable(name: string, options: LockOptions | undefined): Promise<TabLock | undefined> {
    let age = stopwatch()
    let state: 'held' | 'lost' | 'released' = 'held'
    const lose = (): void => void (state === 'held' && (state = 'lost'))
    const { signal, ifAvailable } = options ?? {}
    const lock = await takeWebLock(name, { signal, ifAvailable, onStolen: lose })
    if (!lock) return undefined
    const held: TabLock = {
      // A tab that thaws may resume its work before it hears of the theft, so it asks unless it did a moment ago.
      async isLost() {
        while (state === 'held' && age() >= TRUSTED_FOR) {
          const sinceAsking = stopwatch()
          // Where the browser will not list locks, no tab can have found this one to take it.
          if (await isHeld(name).catch(() => true)) age = sinceAsking
          else lose()
        }
        return state === 'lost'
      },
      release() {
        if (state === 'held') state = 'released'
        return lock.release()
      },
    }
    // A frozen tab is granted locks too, and may have lost one by the time that it hears of it.
    if (!(await held.isLost())) return held
    void lock.release()
    return takeLosable(name, options)
  }

  return async (name, options) => {
    const leave = attend()
    const endRequest = noteRequest()
    let held: TabLock | undefined
    try {
      held = await takeLosable(name, options)
    } finally {
      endRequest(held !== undefined)
      if (!held) leave()
    }
    let released: Promise<void> | undefined
    return held && { isLost: held.isLost, release: () => (released ??= held.release().then(leave)) }
  }
}

/** Named locks among all who use the same scope. Without Web Locks they bind only those who share the function. */
export function locksIn(scope: () => string, take: TakeLock): StorageAdapter['lock'] {
  const lockHere = createLockTable()
  return async (name, options) => {
    const here = await lockHere(name, options)
    if (!here || !hasWebLocks()) return here
    let shared: TabLock | undefined
    try {
      shared = await take(`${scope()} ${name}`, options)
    } finally {
      if (!shared) await here.release()
    }
    return shared && { isLost: shared.isLost, release: () => shared.release().then(() => here.release()) }
  }
}
