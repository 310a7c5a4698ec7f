import type { KeySession } from '../actors/key-session.js'
import type { Copy, StoredCopy } from '../copy.js'
import { isNewer } from '../records/records.js'
import { writing } from '../records/storage-error.js'

/** The request that brought a value which was not fetched for its own key, such as an item of a list. */
export interface ListRequest {
  readonly startedAt: number
  readonly round: number | undefined
  /** Whether the key has changed since the request went out, given its record if it has one. */
  isOutdated(id: string, record: StoredCopy | undefined): Promise<boolean>
}

/**
 * Stores a value as if it had just been fetched, and like one it never replaces a pending write. An `listRequest` may also
 * say that there is no value, and is served even if the storage refuses it.
 */
export async function storePrimed(
  session: KeySession,
  value: unknown,
  listRequest: ListRequest | undefined,
): Promise<void> {
  const { engine, id, key } = session
  const { source, outbox, report } = engine
  const local = value === undefined ? undefined : await engine.toLocal(value, key)
  const stored = { local, updatedAt: listRequest?.startedAt ?? engine.clock.now(), round: listRequest?.round }
  let output = source.user ? undefined : await engine.toOutput(local, key)
  let unsaved: Copy['unsaved']
  let record: StoredCopy | undefined
  const editLock = await engine.locks.enter(id)
  try {
    try {
      if (editLock.error) throw editLock.error
      if (await writing(() => session.outbox?.view(editLock))) return
      record = await writing(() => source.record(id, editLock))
      if (listRequest && (await listRequest.isOutdated(id, record))) return
      await source.write(session, stored, editLock)
    } catch (error) {
      if (!listRequest) throw error
      if (!isNewer(error)) report(error)
      if (outbox?.has(id) || (await listRequest.isOutdated(id, record))) return
      unsaved = { over: undefined }
    }
    if (source.user) {
      const row = await source.readRow(session).catch(report)
      output = await engine.toOutput(engine.detach(row ?? local), key)
    }
    const parcel = { copy: engine.confirmed(output, stored, unsaved), origin: 'fetcher', request: listRequest }
    session.send({ type: 'value.primed', pending: false, parcel })
  } finally {
    editLock.leave()
  }
}
