import { StoreError } from '../../errors/store-error.js'
import { checkValue } from '../../plain-data/check-value.js'
import type { SourceOfTruth } from '../../store/store-options.js'
import type { Clock } from '../../time/clock.js'
import type { StoredCopy } from '../copy.js'
import { inBatches } from '../in-batches.js'
import type { Settings } from '../settings.js'
import { type Held, isNewer, NewerRecord, type Records, uniqueId, type Versioned } from './records.js'
import { RemovalLog } from './removal-log.js'
import { RowFlags } from './row-flags.js'
import { reading, writing } from './storage-error.js'

/** What `storage` holds for a key. With the user's source of truth it has everything but the value. */
interface ValueRecord extends StoredCopy {
  /** New with every change, so that a fetch can tell whether the key changed while it ran. */
  readonly stamp: string
  /** The value is that of a pending write, and counts only while the outbox still has one. */
  readonly unconfirmed?: boolean
  /** The user's source of truth cannot delete, and its row must not be served. */
  readonly gone?: boolean
}

export type StoredValue = ValueRecord & Versioned

export interface SourceCopy extends StoredCopy {
  readonly stamp?: string | undefined
  readonly unconfirmed?: boolean | undefined
}

export interface Place {
  readonly id: string
  readonly key: unknown
}

const isWhole = (record: ValueRecord): boolean => typeof record.stamp === 'string'

/** A store's source of truth: the user's own, the records in its storage, both or neither. */
export class Source {
  readonly exists: boolean
  readonly user: SourceOfTruth<unknown, unknown> | undefined
  readonly log: RemovalLog | undefined
  /** A collection sets this, to give the round that a key's record is to name. */
  roundOf: ((key: unknown) => Promise<number | undefined> | undefined) | undefined
  private readonly records: Records | undefined
  private readonly rowFlags: RowFlags
  private readonly migrate: Settings['migrate']

  constructor(settings: Settings, records: Records | undefined, clock: Clock, report: (error: unknown) => void) {
    this.user = settings.sourceOfTruth
    this.records = records
    this.exists = Boolean(this.user ?? records)
    this.log = records && new RemovalLog(records, report)
    this.rowFlags = new RowFlags(clock)
    this.migrate = settings.migrate
  }

  /** The key's record alone. It rejects for one of a newer version, so every change begins here. */
  record(id: string, held?: Held): Promise<StoredValue | undefined> {
    const { records } = this
    return reading(() => records?.read(records.path('values', id), isWhole, held))
  }

  /** The record that an edit is about to replace. A newer version's is only a cached copy, and gives way. */
  async recordToReplace(id: string, held: Held): Promise<StoredValue | undefined> {
    const { records } = this
    return writing(() =>
      this.record(id, held).catch(async (error: unknown) => {
        if (!isNewer(error)) throw error
        await records!.delete(records!.path('values', id), held, true)
        return undefined
      }),
    )
  }

  async read(place: Place, held?: Held): Promise<SourceCopy> {
    return this.readWith(place, this.records && (await this.record(place.id, held)))
  }

  /** The rest of `read`, for a caller that has the record. */
  async readWith({ id, key }: Place, record: StoredValue | undefined): Promise<SourceCopy> {
    const { user, records, rowFlags } = this
    if (!user) {
      if (record?.local === undefined) return record ?? { local: undefined }
      // A tag names the server's bytes, but an upgraded value is no longer what they would convert to.
      const isCurrent = record.version === records!.version
      return isCurrent
        ? record
        : { ...record, etag: undefined, local: await this.upgrade(record.local, record.version) }
    }
    return reading(async () => {
      const isGone = record ? record.gone : rowFlags.byKey.get(id) === 'gone'
      const local = (isGone ? undefined : await user.read(key)) ?? undefined
      if (local === undefined) return { local, stamp: record?.stamp, unconfirmed: record?.unconfirmed }
      const theirs = (await user.updatedAt?.(key)) ?? undefined
      const times = [theirs, record?.updatedAt].filter((time) => time !== undefined).map(Number)
      const invalidated = record
        ? record.invalidated
        : rowFlags.isInvalidated(id, key) || (await this.log?.read())?.invalidatedAll
      return { ...record, local, invalidated, updatedAt: times.length > 0 ? Math.max(...times) : undefined }
    })
  }

  readRow({ key }: Place): Promise<unknown> {
    return reading(async () => (await this.user!.read(key)) ?? undefined)
  }

  /** A stored value in today's form, or `undefined` if there is no way to get there. */
  async upgrade(local: unknown, version: number): Promise<unknown> {
    return this.migrate && checkValue(await this.migrate(local, version), '`migrate`')
  }

  /** Stores a value, or with none removes the key's. */
  async write(place: Place, copy: StoredCopy, held: Held, unconfirmed = false): Promise<void> {
    await this.writeRow(place, copy.local)
    await this.writeRecord(place, copy, held, unconfirmed)
  }

  /** The half of `write` that goes to the user's source of truth. */
  async writeRow({ key }: Place, local: unknown): Promise<void> {
    const { user } = this
    if (user) await writing(() => (local === undefined ? user.delete?.(key) : user.write(key, local)))
  }

  /** The half of `write` that goes to the storage. It follows the row, so that a new tag never names an old value. */
  writeRecord({ id, key }: Place, copy: StoredCopy, held: Held, unconfirmed = false): Promise<void> {
    const { user, records, rowFlags } = this
    const gone = copy.local === undefined && user !== undefined && !user.delete
    return writing(async () => {
      if (user) rowFlags.renew(id)
      if (!records) {
        if (user && (gone || copy.invalidated)) rowFlags.byKey.set(id, gone ? 'gone' : 'invalidated')
        return
      }
      if (copy.local === undefined && !gone && !unconfirmed) return this.deleteRecord(id, 'gone', held)
      const round = copy.round ?? (this.roundOf && !unconfirmed ? await this.roundOf(key) : undefined)
      const record: ValueRecord = {
        stamp: uniqueId(),
        local: user ? undefined : copy.local,
        updatedAt: copy.updatedAt,
        etag: copy.etag,
        ...(copy.asSent && { asSent: true }),
        ...(copy.invalidated && { invalidated: true }),
        ...(unconfirmed && { unconfirmed }),
        ...(gone && { gone }),
        ...(round && { round }),
      }
      // A cached value may be evicted, but not a mark that keeps the user's row from being served as fresh.
      await records.write(records.path('values', id), record, held, Boolean(user && (gone || copy.invalidated)))
    })
  }

  invalidate({ id }: Place, held: Held): Promise<void> {
    const { user, records, rowFlags } = this
    return writing(async () => {
      const record = await this.record(id, held)
      if (records && (record || user)) {
        await records.write(
          records.path('values', id),
          { ...record, stamp: uniqueId(), invalidated: true },
          held,
          Boolean(user),
        )
      } else if (user && !rowFlags.byKey.has(id)) rowFlags.byKey.set(id, 'invalidated')
    })
  }

  /** Marks the rows that cannot be listed, and gives the ids of the records that can. */
  async beginInvalidating(filter: ((key: unknown) => boolean) | undefined): Promise<string[]> {
    if (this.user) this.rowFlags.sweep(filter)
    if (this.user && !filter) await writing(() => this.log?.change(() => ({ invalidatedAll: true })))
    return writing(() => this.records?.names('values') ?? [])
  }

  checkCan(method: 'delete' | 'deleteAll', call: string): void {
    if (this.user && !this.user[method]) {
      throw new StoreError('NOT_SUPPORTED', `\`${call}\` needs a \`${method}\` method on the option "sourceOfTruth".`)
    }
  }

  clear(place: Place, held: Held): Promise<void> {
    return writing(async () => {
      await this.record(place.id, held)
      await this.writeRow(place, undefined)
      this.rowFlags.byKey.delete(place.id)
      await this.deleteRecord(place.id, 'cleared', held)
    })
  }

  /** What a newer version has stored stays, and makes this reject, unless `evenNewer`. */
  clearAll(evenNewer = false): Promise<void> {
    const { user, records } = this
    return writing(async () => {
      await user?.deleteAll?.()
      this.rowFlags.byKey.clear()
      if (!records) return
      await this.log?.add('cleared', '*', { invalidatedAll: false })
      const older: string[] = []
      let newer: unknown
      await inBatches(evenNewer ? [] : await records.names('values'), async (id) => {
        const cause = await this.record(id).then(ignore, (error: StoreError) => error.cause)
        if (cause instanceof NewerRecord) newer = cause
        else older.push(id)
      })
      if (!newer) return records.storage.clear(records.path('values', ''), records.options({}, true))
      await inBatches(older, (id) => records.delete(records.path('values', id), {}, true))
      throw newer
    })
  }

  private async deleteRecord(id: string, why: 'cleared' | 'gone', held: Held): Promise<void> {
    const { records } = this
    if (!records || (why === 'gone' && !(await this.record(id, held)))) return
    await this.log?.add(why, [id])
    await records.delete(records.path('values', id), held, true)
  }
}

function ignore(): undefined {}
