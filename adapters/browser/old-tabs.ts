import type { Message } from './change-message.js'
import { stopwatch, tick } from './timing.js'
import { randomName, takeWebLock } from './web-locks.js'

/** Longer than such a tab lets a post run by default. */
const LONGEST_SILENCE = 32_000

/** The names that a storage's locks begin with, and of the channel on which all their holders listen. */
export interface Scopes {
  readonly locks: string
  readonly changes: string
}

/** Locks whose holder is frozen, and how long ago the browser was asked about them. */
export interface Frozen {
  readonly locks: readonly LockInfo[]
  readonly age: () => number
}

/**
 * Finds frozen tabs of Storechart 0.1 among the holders of `unmarked`. They answer no ping, but when told that a change has
 * begun they queue for its lock a second later, and the browser lists who is in the queue.
 */
export async function findFrozenOldTabs(scopes: Scopes, unmarked: readonly LockInfo[]): Promise<Frozen | undefined> {
  let locks = safeToTake(scopes, unmarked)
  if (locks.length === 0 || typeof BroadcastChannel !== 'function') return undefined
  const id = randomName()
  const name = `${scopes.changes} ${id}`
  const lock = await takeWebLock(name)
  try {
    for (let silence = 0; locks.length > 0;) {
      const channel = new BroadcastChannel(scopes.changes)
      channel.postMessage({ id, step: 'begun', notices: [] } satisfies Message)
      channel.close()
      silence += await tick()
      const age = stopwatch()
      const { held = [], pending = [] } = await navigator.locks.query()
      const answered = new Set(pending.filter((request) => request.name === name).map(({ clientId }) => clientId))
      const still = safeToTake(scopes, held)
      locks = locks.filter((one) => !answered.has(one.clientId) && has(still, one.name, one.clientId))
      if (silence >= LONGEST_SILENCE) return { locks, age }
    }
    return undefined
  } finally {
    await lock?.release()
  }
}

/**
 * Such a tab does not check its locks before a change. So it may lose only those that guard a request and no record, and
 * only while it is not changing that key.
 */
function safeToTake(scopes: Scopes, held: readonly LockInfo[]): LockInfo[] {
  const start = `${scopes.locks} `
  return held.filter(({ name = '', clientId }) => {
    const [store, kind, key] = name.startsWith(start) ? name.slice(start.length).split('/') : []
    return (kind === 'send' || kind === 'fetch') && !has(held, `${start}${store}/edit/${key}`, clientId)
  })
}

function has(locks: readonly LockInfo[], name: string | undefined, clientId: string | undefined): boolean {
  return locks.some((lock) => lock.name === name && lock.clientId === clientId)
}
