import { inBatches } from '../engine/in-batches.js'
import { isNewer } from '../engine/records/records.js'
import { reading } from '../engine/records/storage-error.js'
import { keyId, keyOf } from '../keys/key-id.js'
import { aName, checkOption } from '../options/check-options.js'
import type { ListedWrite, OutboxMethods } from '../store/mutable-store.js'
import type { Outbox } from './outbox.js'
import { errorOf } from './queue/stored-error.js'
import { madeFrom, oldestFirst } from './queue/write-queue.js'
import type { Rejection } from './rejected/rejected-list.js'

type Listed = ListedWrite<unknown, unknown>

/** The methods that look at a store's outbox and drive it. Each sees the writes that were called before it. */
export function outboxMethods(outbox: Outbox): OutboxMethods<unknown, unknown> {
  const { engine, sending, rejected } = outbox
  /** The key of each write in the last listing, so that discarding them one by one does not list again. */
  let listedKeys = new Map<string, string>()

  async function catchUp(id?: string): Promise<void> {
    engine.checkOpen()
    await engine.underWay.stored()
    if (engine.records) await (id === undefined ? outbox.scan() : reading(() => outbox.recount(id)))
  }

  /** A value that cannot be upgraded or converted is listed as it is stored, so that it can still be rescued. */
  async function listed(id: string, stored: Rejection): Promise<Listed> {
    const key = keyOf(id)
    const { write, attempts, error, unreplaced } = stored
    const upgraded = await rejected.upgraded(stored).catch(() => undefined)
    const convert = (local: unknown): Promise<unknown> => engine.fromStored(local, key).catch(() => local)
    const [value, base, remote] = upgraded
      ? await Promise.all([upgraded.write.local, upgraded.base, upgraded.remote].map(convert))
      : [write.local, stored.base, stored.remote]
    return {
      writeId: write.writeId,
      key,
      value,
      ...(base !== undefined && { base }),
      ...(remote !== undefined && { remote }),
      createdAt: write.createdAt,
      attempts,
      error: error as Listed['error'],
      ...(unreplaced?.length === 0 && { superseded: true }),
    }
  }

  function inOrder(all: [id: string, entry: Rejection][]): Promise<Listed[]> {
    return Promise.all(
      all.sort(([, a], [, b]) => oldestFirst(a.write, b.write)).map(([id, entry]) => listed(id, entry)),
    )
  }

  async function pending(): Promise<[id: string, entry: Rejection][]> {
    await catchUp()
    const all: [string, Rejection][] = []
    await inBatches(sending.counts.keys(), async (id) => {
      const editLock = await engine.locks.enter(id)
      const queue = await outbox
        .load(id, editLock)
        .catch((error: unknown) => (isNewer(error) ? undefined : Promise.reject(error)))
        .finally(editLock.leave)
      const error = outbox.errors.has(id) ? outbox.errors.get(id) : errorOf(queue?.error)
      for (const [index, write] of queue?.writes.entries() ?? []) {
        const tried = index === 0 ? { attempts: queue!.attempts, error } : { attempts: 0, error: undefined }
        all.push([id, { write, base: madeFrom(queue!, index), ...tried }])
      }
    })
    listedKeys = new Map(all.map(([id, { write }]) => [write.writeId, id]))
    return all
  }

  function setPaused(paused: boolean): void {
    engine.checkOpen()
    engine.setStatus({ paused })
    engine.registry.send({ type: paused ? 'pause' : 'resume' })
  }

  return {
    sync: async (...key) => {
      const id = key.length > 0 ? keyId(key[0]) : undefined
      // The writes that are known here are still tried when the storage cannot be listed.
      await catchUp(id).catch((error: unknown) => {
        if (engine.isClosed || sending.counts.size === 0) throw error
      })
      await sending.tryNow(id === undefined ? [...sending.counts.keys()] : outbox.has(id) ? [id] : [])
      return { pending: id === undefined ? engine.status.get().pending : (sending.counts.get(id) ?? 0) }
    },
    pendingWrites: async () => inOrder(await pending()),
    rejectedWrites: async () => {
      await catchUp()
      return inOrder(await reading(() => rejected.all()))
    },
    discard: async (writeId) => {
      engine.checkOpen()
      checkOption('writeId', writeId, aName)
      const find = (): string | undefined => rejected.ids.get(writeId) ?? listedKeys.get(writeId)
      if (find() === undefined) await pending()
      const id = find()
      return id !== undefined && engine.change<boolean>(id, 'discard', { writeId })
    },
    pause: () => setPaused(true),
    resume: () => setPaused(false),
  }
}
