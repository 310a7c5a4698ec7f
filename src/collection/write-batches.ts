import { createBatcher } from '../batch/batcher.js'
import type { UpdaterContext } from '../updater.js'
import { type Core, lacks } from './core.js'
import type { Fields } from './entries.js'
import { inOrder, InsertBatches, isAboutOne, type Many, type Outgoing } from './insert-batches.js'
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

  const alone = async (write: Outgoing): Promise<unknown> =>
    one ? one(write.payload, write.context) : (await together([write], write.context.writeId, write.context.signal))[0]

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
    const sorted = writes.toSorted((a, b) => a.order - b.order)
    const results = await sendAll(sorted, signal)
    const byWrite = new Map(sorted.map((write, index) => [write, results[index]]))
    return writes.map((write) => byWrite.get(write))
  }, maxBatchSize)

  return async (write) => {
    if (!inserts || write.context.attempt === 1) return add(write, write.context.signal, core.engine.isGathering)
    // An insert that has been attempted goes again exactly as it went, or the server could not tell that it has it.
    const batch = await inserts.find(write.context.writeId)
    return batch
      ? inserts
          .repeat(batch, write)
          .catch((error: unknown) => (isAboutOne(error) ? alone(write) : Promise.reject(error)))
      : alone(write)
  }
}

/** Write ids are random UUIDs, so adding them digit by digit gives an id that only these same writes have. */
function batchIdOf(writes: Outgoing[]): string {
  const ids = writes.map(({ context }) => context.writeId)
  return ids[0]!.replace(/[0-9a-f]/g, (_, at: number) =>
    (ids.reduce((sum, id) => sum + parseInt(id[at]!, 16), 0) % 16).toString(16),
  )
}
