import { isUnreadable, uniqueId } from '../engine/records.js'
import { reading, writing } from '../engine/storage-error.js'
import { keyId } from '../key-id.js'
import { StoreError } from '../store-error.js'
import type { UpdaterContext } from '../updater.js'
import { WriteConflict, WriteRejected } from '../write-outcomes.js'
import type { Core } from './core.js'
import { checkArray } from './entries.js'
import type { BatchWriteContext, ItemId } from './remote.js'

/** One write on its way to the server. The payload is an item, an insert's properties, or an id. */
export interface Outgoing {
  readonly key: ItemId
  readonly payload: unknown
  readonly context: UpdaterContext<unknown>
}

/** The inserts that went in one request. */
interface InsertBatch {
  readonly writeId: string
  readonly members: readonly { readonly writeId: string; readonly key: string; readonly payload: unknown }[]
}

export type Many = (payloads: unknown[], context: BatchWriteContext) => unknown

/** A refusal, which is about some item and not about the request. */
export const isAboutOne = (error: unknown): boolean => error instanceof WriteRejected || error instanceof WriteConflict

export function inOrder(answer: unknown, count: number): unknown[] {
  const items = answer === undefined ? Array.from({ length: count }) : checkArray(answer, 'What `insertMany` gives')
  if (items.length === count) return items
  throw new StoreError(
    'INVALID_VALUE',
    `\`insertMany\` was given ${count} items, and must give them all back in that order, but gave ${items.length}.`,
  )
}

/** Keeps each batch of inserts in the storage until none of its writes is pending. */
export class InsertBatches {
  private readonly core: Core
  private readonly many: Many
  private readonly batches = new Map<string, InsertBatch>()
  private readonly byWriteId = new Map<string, InsertBatch>()
  private readonly byKey = new Map<string, InsertBatch>()
  private readonly answers = new Map<InsertBatch, Promise<unknown[]>>()

  constructor(core: Core, many: Many) {
    this.core = core
    this.many = many
    core.engine.listeners.add((id) => {
      for (const batch of id === undefined ? this.batches.values() : [this.byKey.get(id)]) {
        if (batch && !batch.members.some(({ key }) => core.outbox.has(key))) this.drop(batch).catch(core.engine.report)
      }
    })
  }

  async send(writes: Outgoing[], signal: AbortSignal): Promise<unknown[]> {
    const members = writes.map(({ key, payload, context }) => ({ writeId: context.writeId, key: keyId(key), payload }))
    const batch = { writeId: uniqueId(), members }
    const records = this.core.engine.records!
    await writing(() => records.write(records.path('batches', batch.writeId), batch, {}, true))
    this.remember(batch)
    return this.post(batch, signal)
  }

  async repeat(batch: InsertBatch, { context }: Outgoing): Promise<unknown> {
    const items = await this.post(batch, context.signal)
    return items[batch.members.findIndex(({ writeId }) => writeId === context.writeId)]
  }

  async find(writeId: string): Promise<InsertBatch | undefined> {
    const records = this.core.engine.records!
    for (const name of this.byWriteId.has(writeId) ? [] : await reading(() => records.names('batches'))) {
      if (this.batches.has(name)) continue
      const read = records.read<InsertBatch>(records.path('batches', name), ({ members }) => Array.isArray(members))
      const batch = await reading(() =>
        read.catch((error: unknown) => (isUnreadable(error) ? undefined : Promise.reject(error))),
      )
      if (batch && !this.batches.has(name)) this.remember(batch)
    }
    return this.byWriteId.get(writeId)
  }

  /** The members of a batch share one request, and then its answer. */
  private post(batch: InsertBatch, signal: AbortSignal): Promise<unknown[]> {
    const { writeId, members } = batch
    const forget = (): void => void (this.answers.get(batch) === answer && this.answers.delete(batch))
    const request = async (): Promise<unknown[]> => {
      signal.throwIfAborted()
      signal.addEventListener('abort', forget)
      try {
        const payloads = members.map(({ payload }) => this.core.engine.detach(payload))
        return inOrder(
          await this.many(payloads, { writeId, writeIds: members.map((member) => member.writeId), signal }),
          members.length,
        )
      } catch (error) {
        if (isAboutOne(error)) await this.drop(batch)
        throw error
      }
    }
    const answer: Promise<unknown[]> = this.answers.get(batch) ?? request()
    this.answers.set(batch, answer)
    answer.catch(forget)
    return answer
  }

  private remember(batch: InsertBatch): void {
    this.batches.set(batch.writeId, batch)
    for (const { writeId, key } of batch.members) {
      this.byWriteId.set(writeId, batch)
      this.byKey.set(key, batch)
    }
  }

  private async drop(batch: InsertBatch): Promise<void> {
    const records = this.core.engine.records!
    this.batches.delete(batch.writeId)
    this.answers.delete(batch)
    for (const { writeId, key } of batch.members) {
      this.byWriteId.delete(writeId)
      this.byKey.delete(key)
    }
    await writing(() => records.delete(records.path('batches', batch.writeId), {}, true))
  }
}
