import { inBatches } from '../../engine/in-batches.js'
import { type Held, type Records, uniqueId } from '../../engine/records/records.js'
import { isObject } from '../../options/check-options.js'
import { isWrite, type QueuedWrite, type WriteQueue } from './write-queue.js'

/** The writes numbered `from` up to `to`, each in a record of its own. */
interface Spill {
  readonly run: string
  readonly from: number
  readonly to: number
}

export interface StoredQueue extends WriteQueue {
  readonly version: number
  /** Where the first of `writes` are kept. */
  readonly spill?: Spill | undefined
}

/** A queue's own record holds this many of the newest writes, so a long queue costs no more for each write. */
const WRITES_INLINE = 2

const isWhole = ({ writes, base, spill }: StoredQueue): boolean =>
  Array.isArray(writes) &&
  writes.length > 0 &&
  writes.every(isWrite) &&
  isObject(base) &&
  (!spill || spill.to >= spill.from)

/** How many writes a queue has, given its own record. */
export function countOf({ writes, spill }: StoredQueue): number {
  return writes.length + (spill ? spill.to - spill.from : 0)
}

/** Keeps the queues, in the storage or else in memory. Callers hold the key's edit lock. */
export class QueueStore {
  private readonly records: Records | undefined
  private readonly volatile = new Map<string, StoredQueue>()
  private readonly report: (error: unknown) => void

  constructor(records: Records | undefined, report: (error: unknown) => void) {
    this.records = records
    this.report = report
  }

  async ids(): Promise<string[]> {
    return this.records ? this.records.names('outbox') : [...this.volatile.keys()]
  }

  peek(id: string): StoredQueue | undefined {
    return this.volatile.get(id)
  }

  /** The queue's own record, which has only its newest writes. This alone needs no lock. */
  async head(id: string, held?: Held): Promise<StoredQueue | undefined> {
    const { records } = this
    return records ? records.read(records.path('outbox', id), isWhole, held) : this.volatile.get(id)
  }

  /** `known` is the queue as last seen, whose spilled writes need not be read again. */
  async load(id: string, held: Held, known?: StoredQueue): Promise<StoredQueue | undefined> {
    const head = await this.head(id, held)
    if (!head?.spill) return head
    const { run, from, to } = head.spill
    const seen = known?.spill?.run === run ? known.spill : { from: 0, to: 0 }
    const spilled = Array.from({ length: to - from }, (_, index) =>
      from + index >= seen.from && from + index < seen.to ? known!.writes[from + index - seen.from] : undefined,
    )
    const missing = spilled.flatMap((write, index) => (write ? [] : index))
    await inBatches(missing, async (index) => {
      const path = this.spillPath(id, run, from + index)
      spilled[index] = (await this.records!.read<{ write: QueuedWrite }>(path, ({ write }) => isWrite(write), held))
        ?.write
    })
    const writes = [...spilled.filter((write) => write !== undefined), ...head.writes]
    if (!spilled.includes(undefined)) return { ...head, writes }
    // Saves the queue without the damaged write, which has been set aside. The last error may have been that write's.
    const error = spilled[0] && head.error
    return this.save(id, { ...head, writes: [] }, { ...head, writes, error }, held, head.version)
  }

  async save(
    id: string,
    before: StoredQueue | undefined,
    queue: WriteQueue,
    held: Held,
    version?: number,
  ): Promise<StoredQueue> {
    const { records } = this
    const { writes } = queue
    const spill = records && (await this.spill(id, before, writes, held, version ?? records.version))
    const saved = { ...queue, version: version ?? records?.version ?? 0, spill }
    if (!records) return (this.volatile.set(id, saved), saved)
    await records.write(records.path('outbox', id), { ...saved, writes: writes.slice(-WRITES_INLINE) }, held, true)
    await this.dropSpill(id, before?.spill, spill, held)
    return saved
  }

  async delete(id: string, before: StoredQueue | undefined, held: Held): Promise<void> {
    const { records } = this
    if (!records) return void this.volatile.delete(id)
    await records.delete(records.path('outbox', id), held, true)
    await this.dropSpill(id, before?.spill, undefined, held)
  }

  /** Writes out all but the newest writes, going on from the records that are there already where it can. */
  private async spill(
    id: string,
    before: StoredQueue | undefined,
    writes: readonly QueuedWrite[],
    held: Held,
    version: number,
  ): Promise<Spill | undefined> {
    const count = writes.length - WRITES_INLINE
    if (count <= 0) return undefined
    const old = before?.spill
    const start = old ? before.writes.indexOf(writes[0]!) : -1
    const kept = start < 0 ? 0 : old!.to - old!.from - start
    // A run only grows at its end, so that a number in it always means the same write.
    const goesOn = kept > 0 && kept <= count && before!.writes[start + kept - 1] === writes[kept - 1]
    const { run, from } = goesOn ? { run: old!.run, from: old!.from + start } : { run: uniqueId(), from: 0 }
    const first = goesOn ? kept : 0
    await inBatches(
      Array.from({ length: count - first }, (_, index) => first + index),
      (index) =>
        this.records!.write(this.spillPath(id, run, from + index), { version, write: writes[index] }, held, true),
    )
    return { run, from, to: from + count }
  }

  /** Nothing refers to these records any more, so a failure only wastes space. */
  private async dropSpill(id: string, old: Spill | undefined, now: Spill | undefined, held: Held): Promise<void> {
    if (!old) return
    const length = (now?.run === old.run ? now.from : old.to) - old.from
    const paths = Array.from({ length }, (_, index) => this.spillPath(id, old.run, old.from + index))
    await inBatches(paths, (path) => this.records!.delete(path, held, false)).catch(this.report)
  }

  private spillPath(id: string, run: string, number: number): string {
    return this.records!.path('queued', `${run}.${number}:${id}`)
  }
}
