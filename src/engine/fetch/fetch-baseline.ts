import type { FetchRun } from '../../../machines/key/fetch-run.js'
import type { StorageLock } from '../../storage/storage-adapter.js'
import { startTimer } from '../../time/clock.js'
import type { KeySession } from '../actors/key-session.js'
import { type Change, type Copy, copyOf } from '../copy.js'
import { type Local, readLocal } from '../read/local-copy.js'

/** How long a store that misses a value waits for another store's fetch of it, before it fetches for itself. */
const LONGEST_WAIT_FOR_PEER = 5000

/** How the key stood when a fetch began. The outcome is stored only if it still stands so. */
export interface Baseline {
  /** The valid local copy, which `noNewData` confirms. */
  readonly copy: Copy | undefined
  /** Missing when the storage could not be read. */
  readonly local?: Local | undefined
  /** Where the removal log stood, for a key that had no record. */
  readonly removals?: number | undefined
  readonly outsideChanges: number
}

export type Preparation =
  | { readonly type: 'fetch.prepared'; readonly baseline: Baseline }
  | { readonly type: 'fetch.needless'; readonly parcel: Change }
  | { readonly type: 'writes.found' }

/** The basis in a store that has nothing to look up. */
export function baselineInMemory(session: KeySession): Baseline {
  return { copy: session.latest(), outsideChanges: session.reads.outsideChanges }
}

/** Gathers what a fetch must know before it goes out. `keepLock` gets the fetch lock, if it could be had. */
export async function prepareFetch(
  session: KeySession,
  run: FetchRun,
  signal: AbortSignal,
  keepLock: (lock: StorageLock | undefined) => void,
  done: (preparation: Preparation) => void,
): Promise<void> {
  const { engine, id } = session
  const mindsWrites = run.writes !== 'overridden'
  if (mindsWrites && engine.outbox?.has(id)) {
    return done({ type: 'writes.found' })
  }
  if (run.writes === 'untried' && (await session.outbox?.requeueIfFlagged())) return done({ type: 'writes.found' })
  const recent = engine.recent?.peek(id)
  if (recent) return done({ type: 'fetch.needless', parcel: recent.value as Change })

  const isWanted = (): boolean => !signal.aborted
  const { outsideChanges } = session.reads
  try {
    const before = await awaitPeer(session, run.shared, signal, keepLock)
    const removals = (await engine.source.log?.read().catch(() => undefined))?.count
    const use = (local: Local, isValid: boolean): void => {
      const { copy } = local
      if (copy.pending && mindsWrites) return done({ type: 'writes.found' })
      const isUsable = isValid && copy.value !== undefined
      const isPeers = before !== undefined && before.stamp !== local.stamp && !copy.invalidated
      if (run.shared && engine.records && isUsable && (isPeers || !engine.isStale(copy))) {
        return done({ type: 'fetch.needless', parcel: { copy, origin: 'source-of-truth' } })
      }
      const baseline = {
        copy: isUsable ? copy : undefined,
        local,
        removals,
        outsideChanges: session.reads.outsideChanges,
      }
      done({ type: 'fetch.prepared', baseline })
    }
    // The user's source of truth alone holds no tag and no stamp, so there is nothing to read it for.
    if (engine.records) return await readLocal(session, isWanted, use, true)
  } catch {
    // A storage that is down must not keep readers from the network. Storing will meet the error and emit it.
    if (mindsWrites && engine.outbox?.has(id)) return done({ type: 'writes.found' })
    // The stamp can often be read where the value cannot, as when `migrate` throws.
    const local = await engine.source.record(id).then(
      (record) => ({ copy: copyOf(undefined), stamp: record?.stamp }),
      () => undefined,
    )
    return done({ type: 'fetch.prepared', baseline: { copy: undefined, local, outsideChanges } })
  }
  const { copy } = baselineInMemory(session)
  const isValid = copy?.etag === undefined || copy.pending || (await engine.isValid(copy, session.key))
  done({ type: 'fetch.prepared', baseline: { copy: isValid ? copy : undefined, outsideChanges } })
}

/** Takes the fetch lock. If another store has it and its fetch would do, waits, and gives the stamp from before. */
async function awaitPeer(
  { engine, id }: KeySession,
  shared: boolean,
  signal: AbortSignal,
  keepLock: (lock: StorageLock | undefined) => void,
): Promise<{ stamp: string | undefined } | undefined> {
  if (!engine.records) return undefined
  const waiting = new AbortController()
  const giveUp = (): void => waiting.abort()
  let timer
  let before
  try {
    const lock = await engine.locks.take('fetch', id, { ifAvailable: true })
    keepLock(lock)
    if (lock || !shared) return undefined
    before = { stamp: (await engine.source.record(id))?.stamp }
    signal.throwIfAborted()
    signal.addEventListener('abort', giveUp)
    timer = startTimer(engine.clock, LONGEST_WAIT_FOR_PEER, giveUp)
    timer.keepAlive(true)
    keepLock(await engine.locks.take('fetch', id, { signal: waiting.signal }))
  } catch {
    // The lock only saves a request.
  }
  timer?.cancel()
  return before
}
