import { createBatcher } from '../../batch/batcher.js'
import { reading } from '../../engine/records/storage-error.js'
import { StoreError } from '../../errors/store-error.js'
import { keyId } from '../../keys/key-id.js'
import type { UpdaterContext } from '../../store/updater.js'
import { type Core, lacks } from '../core.js'
import type { Fields } from '../entries.js'
import { inOrder, type InsertBatch, InsertBatches, isAboutOne, type Many, type Outgoing } from './insert-batches.js'
import { valueIn } from './item-finder.js'

export type Operation = 'insert' | 'update' | 'upsert' | 'delete'

type One = (payload: unknown, context: UpdaterContext<unknown>) => unknown

/** Sends one kind of write, through `remote`'s `Many` form for those that are ready together if it has one. */
export function senderOf(core: Core, operation: Operation): (write: Outgoing) => Promise<unknown> {
  const { remote, maxBatchSize, idField } = core.options
  const one = (remote[`${operation}One`] as One | undefined)?.bind(remote)
  const many = (remote[`${operation}Many`] as Many | undefined)?.bind(remote)
  if (!many)
    return async ({ payload, context }) => (one ? one(payload, context) : Promise.reject(lacks(`${operation}One`)))
  const inserts = operation === 'insert' ? new InsertBatches(core, many) : undefined

  async function together(writes: Outgoing[], writeId: string, signal: AbortSignal): Promise<unknown[]> {
    const payloads = writes.map(({ payload }) => payload)
    const answer = await many!(payloads, { writeId, writeIds: writes.map(({ context }) => context.writeId), signal })
    if (inserts) return inOrder(answer, payloads.length)
    const items = valueIn(answer)
    const byId = new Map((Array.isArray(items) ? (items as Fields[]) : []).map((item) => [item?.[idField], item]))
    return payloads.map((payload) => byId.get((payload as Fields)[idField]))
  }

  async function alone(write: Outgoing): Promise<unknown> {
    const { writeId, signal } = write.context
    if (inserts) await checkIsCounted(core, write)
    return one ? one(write.payload, write.context) : (await together([write], writeId, signal))[0]
  }

  /** An insert that has been attempted goes again exactly as it went, or the server could not tell that it has it. */
  async function again(write: Outgoing, batch: InsertBatch | undefined): Promise<unknown> {
    if (!batch) return alone(write)
    return inserts!
      .repeat(batch, write)
      .catch((error: unknown) => (isAboutOne(error) ? alone(write) : Promise.reject(error)))
  }

  async function sendAll(writes: Outgoing[], signal: AbortSignal): Promise<unknown[]> {
    if (writes.length === 1) return writes.map(alone)
    try {
      return await (inserts ? inserts.send(writes, signal) : together(writes, batchIdOf(writes), signal))
    } catch (error) {
      // The server did not say which of them it refuses, and one bad item must not take the others with it.
      if (isAboutOne(error)) return writes.map(alone)
      throw error
    }
  }

  // Writes come here in the order that the disk let them, which is not always the order that they were made in.
  const add = createBatcher<Outgoing, unknown>(async (writes, signal) => {
    // A write is posted even if the disk refuses to count the attempt, so a first attempt may not be the first.
    const batches = await inserts?.find(writes)
    signal.throwIfAborted()
    const sorted = writes.filter((_, index) => !batches?.[index]).sort((a, b) => a.order - b.order)
    const places = new Map(sorted.map((write, index) => [write, index]))
    const results = sorted.length > 0 ? sendAll(sorted, signal) : undefined
    return writes.map(async (write, index) =>
      places.has(write) ? (await results!)[places.get(write)!] : again(write, batches![index]),
    )
  }, maxBatchSize)

  return async (write) => {
    const { attempt, signal } = write.context
    if (!inserts || attempt === 1) return add(write, signal, core.engine.isGathering)
    return again(write, (await inserts.find([write]))[0])
  }
}

/** Only its count of attempts says that an insert has gone by itself. Without that it could go again in a batch. */
async function checkIsCounted({ outbox }: Core, { key, context }: Outgoing): Promise<void> {
  const queue = await reading(() => outbox.queues.head(keyId(key)))
  context.signal.throwIfAborted()
  if (queue?.attempts) return
  throw new StoreError('STORAGE_WRITE', 'The storage could not record the attempt, so the insert waits for the next.')
}

/** Write ids are random UUIDs, so adding them digit by digit gives an id that only these same writes have. */
function batchIdOf(writes: Outgoing[]): string {
  const ids = writes.map(({ context }) => context.writeId)
  return ids[0]!.replace(/[0-9a-f]/g, (_, at: number) =>
    (ids.reduce((sum, id) => sum + parseInt(id[at]!, 16), 0) % 16).toString(16),
  )
}
