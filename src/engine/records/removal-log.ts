import { type Held, isNewer, isUnreadable, type Records } from './records.js'

const MOST_MARKS = 64

/** A key that was cleared, a key that the server no longer has, or a write that was discarded. */
export type Removal = 'cleared' | 'gone' | 'discarded'

export interface RemovalRecord {
  readonly count: number
  /** The latest removals, as `<kind>:<hash>`, or `<kind>:*` for all at once. */
  readonly marks: readonly string[]
  /** When `clearAll` last discarded a write. It stands in for the marks when there were too many to keep. */
  readonly discardedAllAt?: number
  /** `invalidateAll` has run, so a row of the user's source of truth that has no record here is stale. */
  readonly invalidatedAll?: boolean
}

const EMPTY: RemovalRecord = { count: 0, marks: [] }

/**
 * A removed record leaves no tombstone, so a key that another store wrote and removed during a fetch would look
 * untouched. This one small record tells the two apart. It holds hashes, so no key can be read from it.
 */
export class RemovalLog {
  private readonly records: Records
  private readonly path: string
  private readonly report: (error: unknown) => void
  private lastRead: Promise<unknown> = Promise.resolve()
  private nextRead: Promise<RemovalRecord> | undefined

  constructor(records: Records, report: (error: unknown) => void) {
    this.records = records
    this.path = `${records.prefix}removals`
    this.report = report
  }

  /** Every fetch reads this one record, and a storage takes a record's calls in turn. So those that wait share a read. */
  read(): Promise<RemovalRecord> {
    const start = (): Promise<RemovalRecord> => ((this.nextRead = undefined), this.load())
    return (this.nextRead ??= this.lastRead = this.lastRead.then(start, start))
  }

  private async load(held?: Held): Promise<RemovalRecord> {
    const isWhole = (record: RemovalRecord): boolean => record.count >= 0 && Array.isArray(record.marks)
    try {
      return (await this.records.read(this.path, isWhole, held)) ?? EMPTY
    } catch (error) {
      if (isUnreadable(error) || (!held && isNewer(error))) return EMPTY
      throw error
    }
  }

  /** A failure is only reported: a full disk must not stop the removal that would make room. */
  add(kind: Removal, names: readonly string[] | '*', more?: Partial<RemovalRecord>): Promise<void> {
    return this.change(({ count, marks }) => {
      const added = names === '*' ? [`${kind}:*`] : names.slice(-MOST_MARKS).map((name) => markOf(kind, name))
      return { count: count + added.length, marks: [...marks, ...added].slice(-MOST_MARKS), ...more }
    }).catch(this.report)
  }

  async change(patch: (record: RemovalRecord) => Partial<RemovalRecord>): Promise<void> {
    const held = { lock: await this.records.storage.lock(this.path) }
    try {
      const record = await this.load(held)
      // It holds none of the user's values, so stores of every version may change it.
      const next = { ...record, ...patch(record), version: 0 }
      await this.records.write(this.path, next, held, next.invalidatedAll === true)
    } finally {
      await held.lock?.release()
    }
  }

  /** What became of a key since the log stood at `count`. `unknown` when the log no longer reaches back so far. */
  async since(count: number, id: string): Promise<'cleared' | 'gone' | 'unknown' | undefined> {
    const log = await this.read()
    const added = log.count - count
    if (added === 0) return undefined
    const marks = log.marks.slice(-added)
    if (marks.includes('cleared:*') || marks.includes(markOf('cleared', id))) return 'cleared'
    if (marks.includes(markOf('gone', id))) return 'gone'
    return added < 0 || added > marks.length ? 'unknown' : undefined
  }
}

/** 32-bit FNV-1a. */
export function markOf(kind: Removal, name: string): string {
  let hash = 0x811c9dc5
  for (let index = 0; index < name.length; index++) hash = Math.imul(hash ^ name.charCodeAt(index), 0x01000193)
  return `${kind}:${(hash >>> 0).toString(36)}`
}
