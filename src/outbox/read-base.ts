import type { KeySession } from '../engine/actors/key-session.js'
import type { StoredCopy } from '../engine/copy.js'
import { readConfirmed } from '../engine/read/local-copy.js'
import type { Held } from '../engine/records/records.js'
import type { StoredValue } from '../engine/records/source.js'

/** What a key with no pending writes holds, in its stored form, and as no caller can have changed it. */
export async function readBase(session: KeySession, held: Held, record: StoredValue | undefined): Promise<StoredCopy> {
  const { engine, key } = session
  const { source } = engine
  let copy = session.latest()
  if (source.exists) {
    try {
      const read = (await readConfirmed(session, held, await source.readWith(session, record)))!
      if (read.stored?.local !== undefined && !read.isOutdated)
        return { ...read.copy, local: engine.detach(read.stored.local) }
      // The storage is the truth about a key that another store has removed.
      if (!source.user && !read.isOutdated) copy = undefined
    } catch (error) {
      // A row that cannot be read or converted must not keep the user from writing a good one.
      engine.report(error)
    }
  }
  if (!copy || copy.pending) return { local: undefined }
  return { ...copy, local: await engine.toStored(copy.baseCopy ?? copy.value, key) }
}
