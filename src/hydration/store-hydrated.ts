import type { PooledEngine } from '../engine/actors/actor-pool.js'
import type { Copy, StoredCopy } from '../engine/copy.js'
import { isNewer } from '../engine/records/records.js'
import { keyOf } from '../keys/key-id.js'
import type { Entry } from './page-state.js'

type Dated = Pick<StoredCopy, 'updatedAt' | 'invalidated'>

/** A local value gives way only if it is known to be older. */
const stands = (local: Dated, { updatedAt }: Dated): boolean => !(local.updatedAt! < updatedAt!)

/** Whether this store knows, with no I/O, of something that is or will be newer. */
function isOvertaken(engine: PooledEngine, id: string, about: Dated): boolean {
  const session = engine.pool.sessions.get(id)
  const known = session?.latest() ?? engine.memory.peek(id)
  if (engine.isClosed || engine.outbox?.has(id) || engine.underWay.touches(id)) return true
  return Boolean(session?.audience.wantsFetch) || (known?.value !== undefined && stands(known, about))
}

function keep(engine: PooledEngine, id: string, copy: Copy): void {
  const session = engine.pool.sessions.get(id)
  if (session && [...session.audience.streams].some(({ group }) => !group)) {
    return session.send({ type: 'value.primed', pending: false, parcel: { copy, origin: 'cache' } })
  }
  // Readers who are still looking find it by themselves, and so apply the validator and the rules for stale values.
  engine.memory.set(id, keyOf(id), copy)
  engine.recent?.delete(id)
  if (session) session.revision++
  if (session?.shown) session.shown = copy
  engine.changed(id, { copy, origin: 'cache' })
}

/**
 * Stores a hydrated value unless the store has a newer one or a pending write. With no source of truth and no async
 * converter, that is done when the call returns. Otherwise it holds the key's edit lock, which reads wait for.
 */
export async function storeHydrated(engine: PooledEngine, entry: Entry, output: unknown): Promise<void> {
  const { source, outbox, clock } = engine
  const { id, etag } = entry
  // The server's clock may be ahead, and a date in the future would outlast every later fetch.
  const updatedAt = entry.updatedAt === undefined ? undefined : Math.min(entry.updatedAt, clock.now())
  // Nothing tells whether a local invalidation came before the server's fetch or after it, so it stands.
  const about = { updatedAt, etag, invalidated: entry.invalidated ?? engine.memory.peek(id)?.invalidated }
  const { clears } = engine
  if (isOvertaken(engine, id, about)) return
  if (!source.exists) {
    const value: unknown = output instanceof Promise ? await output : output
    if (clears === engine.clears && !isOvertaken(engine, id, about)) keep(engine, id, engine.confirmed(value, about))
    return
  }

  // From here on a change to the key waits behind this one, and so comes out on top.
  const editLock = await engine.locks.enter(id)
  try {
    const place = { id, key: keyOf(id) }
    const value: unknown = await output
    if (outbox?.has(id) || (await outbox?.isListed(id))) return
    const stored = await source.read(place, editLock)
    if (stored.local !== undefined && !stored.unconfirmed && stands(stored, about)) return
    about.invalidated ||= stored.invalidated
    if (engine.isClosed || engine.pool.sessions.get(id)?.audience.wantsFetch) return
    let isSaved = false
    try {
      if (editLock.error) throw editLock.error
      if (!entry.isOutput) await source.write(place, { ...about, local: engine.detach(entry.value) }, editLock)
      isSaved = !entry.isOutput
    } catch (error) {
      if (!isNewer(error)) engine.report(error)
    }
    if (clears !== engine.clears && engine.underWay.touches(id)) return
    keep(engine, id, engine.confirmed(value, about, isSaved ? undefined : { over: stored }))
  } finally {
    editLock.leave()
  }
}
