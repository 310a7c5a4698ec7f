import { isNewer, isUnreadable, uniqueId } from '../../engine/records/records.js'
import { reading, writing } from '../../engine/records/storage-error.js'
import { StoreError } from '../../errors/store-error.js'
import { WriteConflict, WriteRejected } from '../../errors/write-outcomes.js'
import { keyId } from '../../keys/key-id.js'
import type { UpdaterContext } from '../../store/updater.js'
import type { Core } from '../core.js'
import { checkArray } from '../entries.js'
import type { BatchWriteContext, ItemId } from './remote.js'

/** One write on its way to the server. The payload is an item, an insert's properties, or an id. */
export interface Outgoing {
  readonly key: ItemId
  readonly payload: unknown
  /** Puts the items of a batch in the order that they were made. */
  readonly order: number
  readonly context: UpdaterContext<unknown>
}

/** The inserts that went in one request. */
export interface InsertBatch {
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
  private readonly own = new WeakSet<InsertBatch>()
  private readonly dropping = new Set<InsertBatch>()
  private readonly deleting = new Set<string>()

  constructor(core: Core, many: Many) {
    this.core = core
    this.many = many
    const report = (error: unknown): void => void (core.engine.isClosed || core.engine.report(error))
    core.engine.listeners.add((id) => {
      for (const batch of id === undefined ? this.batches.values() : [this.byKey.get(id)]) {
        if (batch) this.dropIfDone(batch).catch(report)
      }
    })
    this.sweep().catch(report)
  }

  async send(writes: Outgoing[], signal: AbortSignal): Promise<unknown[]> {
    const members = writes.map(({ key, payload, context }) => ({ writeId: context.writeId, key: keyId(key), payload }))
    const batch = { writeId: uniqueId(), members }
    const records = this.core.engine.records!
    await writing(() => records.write(records.path('batches', batch.writeId), batch, {}, true))
    this.own.add(batch)
    this.remember(batch)
    return this.post(batch, signal)
  }

  async repeat(batch: InsertBatch, { context }: Outgoing): Promise<unknown> {
    const items = await this.post(batch, context.signal)
    return items[batch.members.findIndex(({ writeId }) => writeId === context.writeId)]
  }

  /** The batch that each of these writes has gone in, if any. The storage is asked once for all of them. */
  async find(writes: Outgoing[]): Promise<(InsertBatch | undefined)[]> {
    const ids = writes.map(({ context }) => context.writeId)
    if (!ids.every((writeId) => this.byWriteId.has(writeId))) await this.load()
    return ids.map((writeId) => this.byWriteId.get(writeId))
  }

  private async load(): Promise<void> {
    const records = this.core.engine.records!
    // A newer release's batch holds only writes that this one does not send.
    const skip = (error: unknown): undefined | Promise<never> =>
      isUnreadable(error) || isNewer(error) ? undefined : Promise.reject(error)
    // One that is dropped while the storage is being read must not come back.
    const known = new Set([...this.batches.keys(), ...this.deleting])
    for (const name of await reading(() => records.names('batches'))) {
      if (known.has(name) || this.batches.has(name)) continue
      const path = records.path('batches', name)
      const batch = await reading(() =>
        records.read<InsertBatch>(path, ({ members }) => Array.isArray(members)).catch(skip),
      )
      if (batch && !this.batches.has(name)) this.remember(batch)
    }
  }

  /** Deletes the batches that a process left when it ended just after their last acknowledgement. */
  private async sweep(): Promise<void> {
    // The store reports a storage that is down, and a later start sweeps.
    const isLoaded = await Promise.all([this.core.load(), this.load()]).then(Boolean, () => false)
    if (isLoaded) for (const batch of this.batches.values()) await this.dropIfDone(batch)
  }

  private async dropIfDone(batch: InsertBatch): Promise<void> {
    const { outbox, engine } = this.core
    if (this.dropping.has(batch) || batch.members.some(({ key }) => outbox.has(key))) return
    this.dropping.add(batch)
    try {
      // This store may not have heard yet of the writes in another's batch, so the storage decides.
      for (const { key } of this.own.has(batch) ? [] : batch.members) {
        if (engine.isClosed || (await outbox.isListed(key))) return
      }
      await this.drop(batch)
    } finally {
      this.dropping.delete(batch)
    }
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
    this.deleting.add(batch.writeId)
    await writing(() => records.delete(records.path('batches', batch.writeId), {}, true)).finally(() =>
      this.deleting.delete(batch.writeId),
    )
  }
}
