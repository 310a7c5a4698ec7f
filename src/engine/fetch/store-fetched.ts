import type { KeyEvent } from '../../../machines/key/events.js'
import type { FetchRun } from '../../../machines/key/fetch-run.js'
import type { KeySession } from '../actors/key-session.js'
import { type Change, type Copy, copyOf, type StoredCopy } from '../copy.js'
import { readHeld } from '../read/local-copy.js'
import type { Held } from '../records/records.js'
import { storageError, writing } from '../records/storage-error.js'
import type { Baseline } from './fetch-baseline.js'

/** What a fetcher brought, in the network's form. */
export type Outcome =
  | {
      readonly kind: 'data'
      readonly value: unknown
      readonly etag?: string | undefined
      readonly name: string | undefined
    }
  | { readonly kind: 'absent' | 'no-new-data'; readonly name?: undefined }

/** The change that another store made during a fetch. With `cleared`, one-shot readers are refused. */
export interface Overtaking extends Change {
  readonly cleared?: boolean
}

type Errors = NonNullable<Change['errors']>

/**
 * Converts and stores what a fetch brought, unless the key has changed since the fetch began, and sends the result from
 * inside the edit lock. It rejects only with a converter's error; a storage's is emitted, and the value served all the same.
 */
export async function storeFetched(
  session: KeySession,
  outcome: Outcome,
  run: FetchRun,
  baseline: Baseline,
  isWanted: () => boolean,
): Promise<void> {
  const { engine, id, key } = session
  const { source } = engine
  const send = (event: KeyEvent): void => void (isWanted() && session.send(event))
  let local = outcome.kind === 'data' ? await engine.toLocal(outcome.value, key) : undefined
  // A value that cannot be converted must not replace a good one. The user's rows are converted once read back.
  let value = source.user ? undefined : await engine.toOutput(local, key)
  const updatedAt = engine.clock.now()
  const stored: StoredCopy = { local, updatedAt, etag: outcome.kind === 'data' ? outcome.etag : undefined }

  const editLock = await engine.locks.enter(id)
  try {
    if (!isWanted()) return
    let errors: Errors = []
    let unsaved: Copy['unsaved']
    let confirmed = baseline.copy
    try {
      const overtaken = await findOvertaking(session, run, baseline, editLock)
      if (overtaken) return send(overtaken)
      if (editLock.error) throw editLock.error
      if (!isWanted()) return
      if (run.writes === 'overridden' && engine.outbox?.has(id)) {
        const { base } = (await session.outbox!.view(editLock))!
        const taken = outcome.kind === 'no-new-data' ? { ...base, updatedAt } : stored
        errors = await session.outbox!.takeRemote(taken, editLock)
        const copy = engine.confirmed(await engine.toOutput(engine.detach(taken.local), key), taken)
        return send({ type: 'fetch.stored', pending: false, parcel: changeOf(copy, outcome, run, errors) })
      }
      if (outcome.kind === 'no-new-data') confirmed = await confirm(session, baseline, updatedAt, editLock)
      else await source.write(session, source.user ? { ...stored, local: engine.detach(local) } : stored, editLock)
    } catch (thrown) {
      if (engine.outbox?.has(id) || (engine.records && baseline.outsideChanges !== session.reads.outsideChanges)) {
        // What is known here is newer than what was fetched, and the storage cannot say more.
        const error = storageError('STORAGE_WRITE', thrown)
        return send({ type: run.live ? 'fetch.erred' : 'fetch.failed', parcel: error })
      }
      errors = [{ error: storageError('STORAGE_WRITE', thrown), origin: 'source-of-truth' }]
      // Whatever another store has put there since the fetch began is newer.
      unsaved = { over: baseline.local?.stored ?? (await source.read(session).catch(() => undefined)) }
    }

    if (outcome.kind === 'no-new-data') {
      const copy = confirmed?.value === undefined ? undefined : { ...confirmed, updatedAt, invalidated: false }
      return send({ type: 'fetch.confirmed', pending: false, parcel: { copy, errors } })
    }
    if (source.user && local !== undefined) {
      try {
        if (!unsaved) local = engine.detach(await source.readRow(session)) ?? local
      } catch (error) {
        errors = [{ error, origin: 'source-of-truth' }]
      }
      value = await engine.toOutput(local, key)
    }
    const copy = engine.confirmed(value, stored, unsaved)
    send({ type: 'fetch.stored', pending: false, parcel: changeOf(copy, outcome, run, errors) })
  } finally {
    editLock.leave()
  }
}

export function changeOf(copy: Copy, outcome: Outcome, { live }: FetchRun, errors: Errors): Change {
  return { copy, origin: 'fetcher', fetcherName: outcome.name, errors, isOutcome: true, live }
}

/** The chart knows of this store's changes. This finds those of the others that share the storage. */
async function findOvertaking(
  session: KeySession,
  run: FetchRun,
  baseline: Baseline,
  held: Held,
): Promise<KeyEvent | undefined> {
  const { engine, id } = session
  if (!engine.records) return undefined
  const pending = await writing(() => session.outbox?.view(held))
  let removal
  if (pending) {
    if (run.writes === 'overridden' && pending.writeId === baseline.local?.writeId) return undefined
  } else {
    const stamp = (await engine.source.record(id, held))?.stamp
    // A live fetcher's later values were sent after its first, so only pending writes are newer.
    if (run.answered) return undefined
    if (stamp === undefined && baseline.removals !== undefined)
      removal = await engine.source.log!.since(baseline.removals, id)
    // A record that came and was evicted meanwhile leaves no stamp and no removal.
    const cameAndWent = stamp === undefined && baseline.outsideChanges !== session.reads.outsideChanges
    if (stamp === baseline.local?.stamp && !baseline.local?.writeId && !removal && !cameAndWent) return undefined
  }
  const { copy } = pending ?? (await readHeld(session, held).catch(() => ({ copy: copyOf(undefined) })))
  const answers =
    copy.pending ||
    (copy.value === undefined
      ? removal === 'cleared' || removal === 'gone'
      : baseline.local !== undefined && !copy.invalidated && (await engine.isValid(copy, session.key)))
  const parcel: Overtaking = { copy, origin: 'source-of-truth', cleared: removal === 'cleared' }
  return { type: 'fetch.overtaken', answers, pending: copy.pending, parcel }
}

/** Restarts the age of what is stored, and gives the copy in memory that the server's answer is about. */
async function confirm(
  session: KeySession,
  baseline: Baseline,
  updatedAt: number,
  held: Held,
): Promise<Copy | undefined> {
  const { source, memory, records } = session.engine
  const copy = source.exists ? memory.peek(session.id) : (session.latest() ?? baseline.copy)
  if (!source.exists || copy?.unsaved) return copy
  const stored = await source.read(session, held)
  if (stored.local !== undefined && !stored.unconfirmed) {
    await source.writeRecord(
      session,
      { local: stored.local, etag: stored.etag, asSent: stored.asSent, updatedAt },
      held,
    )
  }
  if (copy || records) return copy?.needsRecheck ? undefined : copy
  // With no storage only memory can keep the row's age. The row is still served from the source, once validated.
  return { ...(await readHeld(session, held)).copy, needsRecheck: true }
}
