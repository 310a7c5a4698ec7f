import { FORMAT, isUnreadable } from '../engine/records/records.js'
import { isObject } from '../options/check-options.js'
import type { Clock } from '../time/clock.js'
import type { Candidate } from './bounded-queue.js'
import { EVICTION, type StorageAdapter } from './storage-adapter.js'

/** One store name's `values` records: which of them may go, and how one goes. */
export class CachedValues {
  readonly folder: string
  /** The highest `version` that a store has written here. A record of a higher one is a newer app's. */
  version = 0
  private readonly storage: StorageAdapter
  private readonly prefix: string
  private readonly clock: Clock

  constructor(storage: StorageAdapter, prefix: string, clock: Clock) {
    this.storage = storage
    this.prefix = prefix
    this.folder = `${prefix}values/`
    this.clock = clock
  }

  /** `undefined` for a record that must stay. */
  judge(path: string, record: unknown): Candidate | undefined {
    if (!isObject(record) || record.format !== FORMAT || typeof record.stamp !== 'string') return undefined
    // Without its mark, a row of the user's source of truth would pass for confirmed, present or fresh.
    const isMark = record.unconfirmed || record.gone || (record.invalidated && record.local === undefined)
    if (isMark || !(Number(record.version) <= this.version)) return undefined
    // An unknown age counts as the oldest, and a wrong clock must not keep a value for years.
    const time = Number.isFinite(record.updatedAt) ? Math.min(Number(record.updatedAt), this.clock.now()) : -Infinity
    return { path, stamp: record.stamp, time }
  }

  async read(path: string): Promise<Candidate | undefined> {
    try {
      return this.judge(path, await this.storage.get(path))
    } catch (error) {
      // A damaged record is the store's to set aside and report.
      const cause = (error as Error | undefined)?.cause
      if (isUnreadable(error) || (isObject(cause) && 'newerFormat' in cause)) return undefined
      throw error
    }
  }

  /**
   * Drops the record if it is still the one that was judged. It holds the fetch lock too, since a running fetch tells by
   * this record whether it has been overtaken.
   */
  async evict({ path, stamp }: Candidate): Promise<'dropped' | 'changed' | 'busy'> {
    const take = (kind: 'edit' | 'fetch') =>
      this.storage.lock(`${this.prefix}${kind}/${path.slice(this.folder.length)}`, { ifAvailable: true })
    const lock = await take('edit')
    let fetchLock
    try {
      fetchLock = lock && (await take('fetch'))
      if (!fetchLock) return 'busy'
      if ((await this.read(path))?.stamp !== stamp) return 'changed'
      await this.storage.delete(path, { lock, origin: EVICTION })
      return 'dropped'
    } finally {
      await fetchLock?.release()
      await lock?.release()
    }
  }
}
