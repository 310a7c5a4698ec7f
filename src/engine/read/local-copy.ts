import type { StoreError } from '../../errors/store-error.js'
import { equal } from '../../plain-data/equal.js'
import type { KeySession } from '../actors/key-session.js'
import { type Copy, copyOf, type StoredCopy } from '../copy.js'
import { type Held, isUnreadable } from '../records/records.js'
import type { SourceCopy } from '../records/source.js'

/** What the outbox and the source of truth hold for a key. */
export interface Local {
  readonly copy: Copy
  readonly stamp?: string | undefined
  /** The confirmed value as the source of truth holds it. */
  readonly stored?: StoredCopy
  /** The newest pending write. */
  readonly writeId?: string | undefined
  /** The source of truth is behind memory, because it refused the newer value. `copy` is that newer one. */
  readonly isOutdated?: boolean
}

/** The key's state, for a caller that holds its edit lock. The newest pending write comes before all else. */
export async function readHeld(session: KeySession, held: Held): Promise<Local> {
  const pending = await session.outbox?.view(held)
  return pending ?? (await readConfirmed(session, held))!
}

/** With no lock it gives `undefined` for a record that only makes sense beside the outbox. */
export async function readConfirmed(session: KeySession, held?: Held, given?: SourceCopy): Promise<Local | undefined> {
  const { engine, key } = session
  const known = session.latest()
  if (!engine.source.exists) return { copy: known?.pending === false ? known : copyOf(undefined) }
  const stored = given ?? (await engine.source.read(session, held))
  const { local, stamp } = stored
  if (known?.unsaved) {
    // If what it held could not be read, only a record that is dated later counts as newer.
    const { over } = known.unsaved
    const isNews = over ? !equal(over.local, local) : stored.updatedAt! > known.updatedAt!
    if (!isNews) return { copy: known, stamp, stored, isOutdated: true }
  }
  if (stored.unconfirmed && engine.outbox) return held && { copy: copyOf(undefined), stamp }
  const value = await engine.toOutput(engine.source.user ? engine.detach(local) : local, key)
  // Only memory knows the age and the tag of a row in the user's source of truth, unless a storage keeps them.
  if (engine.records || !known || known.pending || !equal(known.value, value))
    return { copy: copyOf(value, stored), stamp, stored }
  const updatedAt = Math.max(stored.updatedAt ?? -Infinity, known.updatedAt ?? -Infinity)
  const about = {
    etag: known.etag,
    asSent: known.asSent,
    invalidated: known.invalidated,
    updatedAt: updatedAt > -Infinity ? updatedAt : undefined,
  }
  return { copy: copyOf(value, about), stored }
}

/**
 * Reads the key and hands the result to `use` at a moment when no change by this store is half done. A plain read takes
 * no lock, so that a slow one holds up no write; it is repeated if a change got in its way.
 */
export async function readLocal(
  session: KeySession,
  isWanted: () => boolean,
  use: (local: Local, isValid: boolean) => void,
  validate = false,
): Promise<void> {
  const { engine, id } = session
  const { local: mutex } = engine.locks
  for (;;) {
    while (mutex.busy(id)) await mutex.busy(id)
    if (!isWanted()) return
    let { revision } = session
    let local = await readUnlocked(session)
    if (!local) {
      const editLock = await engine.locks.enter(id)
      try {
        local = await readHeld(session, editLock)
        // Used at once, or two such reads would each keep finding the other in the lock.
        if (local.copy.pending || local.copy.value === undefined) return isWanted() ? use(local, true) : undefined
        revision = session.revision
      } finally {
        editLock.leave()
      }
    }
    const isValid = !validate || local.copy.value === undefined || (await engine.isValid(local.copy, session.key))
    if (!isWanted()) return
    if (revision === session.revision && !mutex.busy(id)) return use(local, isValid)
  }
}

/** Pending writes and damaged records need the lock, so for those it gives `undefined`. */
async function readUnlocked(session: KeySession): Promise<Local | undefined> {
  const { outbox } = session.engine
  try {
    if (outbox && (outbox.has(session.id) || (await outbox.isListed(session.id)))) return undefined
    return await readConfirmed(session)
  } catch (error) {
    if (isUnreadable((error as StoreError | undefined)?.cause)) return undefined
    throw error
  }
}
