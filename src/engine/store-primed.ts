import type { Copy } from './copy.js'
import type { KeySession } from './key-session.js'
import { isNewer } from './records.js'
import { writing } from './storage-error.js'

/** How a value came that was not fetched for its own key, such as an item of a list. */
export interface Arrival {
  /** The request that brought it. */
  readonly request: { readonly startedAt: number }
  /** Whether the key has changed since that request went out, given the date on its record. */
  isOutdated(id: string, updatedAt: number | undefined): boolean
}

/**
 * Stores a value as if it had just been fetched, and like one it never replaces a pending write. An `arrival` may also
 * say that there is no value, and is served even if the storage refuses it.
 */
export async function storePrimed(session: KeySession, value: unknown, arrival: Arrival | undefined): Promise<void> {
  const { engine, id, key } = session
  const { source, outbox, report } = engine
  const local = value === undefined ? undefined : await engine.toLocal(value, key)
  const stored = { local, updatedAt: arrival?.request.startedAt ?? engine.clock.now() }
  let output = source.user ? undefined : await engine.toOutput(local, key)
  let unsaved: Copy['unsaved']
  const section = await engine.locks.enter(id)
  try {
    try {
      if (section.error) throw section.error
      if (await writing(() => outbox?.view(session, section))) return
      const record = await writing(() => source.record(id, section))
      if (arrival?.isOutdated(id, record?.updatedAt)) return
      await source.write(session, stored, section)
    } catch (error) {
      if (!arrival) throw error
      if (!isNewer(error)) report(error)
      if (outbox?.has(id) || arrival.isOutdated(id, undefined)) return
      unsaved = { over: undefined }
    }
    if (source.user) {
      const row = await source.readRow(session).catch(report)
      output = await engine.toOutput(engine.detach(row ?? local), key)
    }
    const parcel = { copy: engine.confirmed(output, stored, unsaved), origin: 'fetcher', request: arrival?.request }
    session.send({ type: 'value.primed', pending: false, parcel })
  } finally {
    section.leave()
  }
}
