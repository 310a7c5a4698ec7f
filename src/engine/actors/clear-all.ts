import type { Engine } from '../engine.js'
import { inBatches } from '../in-batches.js'
import { isNewer, RECORD_KINDS, type Records } from '../records/records.js'
import { writing } from '../records/storage-error.js'
import type { KeySession } from './key-session.js'

/**
 * Clears every key, while the registry holds back new commands. The awake keys first finish the changes that were asked
 * for earlier and stop their fetches; then the records go all at once; then those keys tell their streams.
 */
export async function clearAll(
  engine: Engine,
  sessions: ReadonlyMap<string, KeySession>,
  discardWrites: boolean | undefined,
  eraseWrites: () => Promise<void>,
): Promise<void> {
  const { memory, outbox, records, source } = engine
  const forget = (): void => {
    for (const id of memory.ids()) if (discardWrites || !memory.peek(id)?.pending) memory.lru.delete(id)
    engine.recent?.clear()
    engine.clears++
    engine.changed(undefined)
  }
  let swept!: () => void
  const sweep = new Promise<void>((resolve) => (swept = resolve))
  const quiet: Promise<unknown>[] = []
  const cleared = Array.from(sessions.values(), (session) => {
    let isQuiet!: () => void
    quiet.push(new Promise<void>((resolve) => (isQuiet = resolve)))
    const done = new Promise<void>((resolve, reject) => {
      const parcel = { caller: { resolve, reject }, discardWrites, sweep: () => (isQuiet(), sweep) }
      session.send({ type: 'clear', parcel })
    })
    done.catch(isQuiet)
    return done
  })
  forget()
  await Promise.all(quiet)
  try {
    if (discardWrites && records) await writing(() => eraseUnknown(records))
    if (discardWrites) await eraseWrites()
    await source.clearAll(discardWrites)
    await outbox?.restoreAll()
  } finally {
    forget()
    swept()
    await Promise.allSettled(cleared)
  }
  await Promise.all(cleared)
}

/** Sign-out leaves nothing that a later release has stored under the name. A value store's record is not this store's. */
async function eraseUnknown(records: Records): Promise<void> {
  await inBatches(await records.storage.list(records.prefix), async (path) => {
    const name = path.slice(records.prefix.length)
    if (name === 'value' || RECORD_KINDS.some((kind) => name.startsWith(`${kind}/`))) return
    const isCounter = name === 'removals' || name === 'round'
    if (!isCounter || (await records.read(path, () => true).then(() => false, isNewer)))
      await records.delete(path, {}, true)
  })
}
