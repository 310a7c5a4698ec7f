import { type Held, isUnreadable, type Records } from '../../engine/records/records.js'
import type { StorageLock } from '../../storage/storage-adapter.js'
import { type Clock, startTimer } from '../../time/clock.js'

/** A tab may be frozen while it holds the lock. */
const LONGEST_WAIT = 5000

interface RoundRecord {
  readonly round: number
}

/**
 * Orders lists against changes to items, across tabs and processes and whatever their clocks say. Each request
 * for a list takes the next number, its `round`, before it goes out, and an item's record has the number that was current. So a record
 * of an earlier round holds nothing that the server did not know when it was asked.
 */
export class RequestSequence {
  private readonly records: Records
  private readonly clock: Clock
  private readonly path: string

  constructor(records: Records, clock: Clock) {
    this.records = records
    this.clock = clock
    this.path = `${records.prefix}round`
  }

  /** It is `undefined` before the first list, and if the storage cannot say. */
  current(): Promise<number | undefined> {
    return this.read().catch(() => undefined)
  }

  /** It is `undefined` if the storage fails or stays locked, which must not keep a list from being fetched. */
  async next(signal: AbortSignal): Promise<number | undefined> {
    const { records, path } = this
    try {
      const held = { lock: await this.lock(signal) }
      try {
        // The record is not flushed and may be evicted. Starting from the time keeps a new count ahead of a lost one.
        const round = Math.max(((await this.read(held)) ?? 0) + 1, Math.floor(this.clock.now()))
        // It holds none of the user's values, so stores of every version may change it.
        await records.write(path, { round, version: 0 }, held, false)
        return round
      } finally {
        await held.lock?.release()
      }
    } catch {
      return undefined
    }
  }

  private async lock(signal: AbortSignal): Promise<StorageLock | undefined> {
    const waiting = new AbortController()
    const giveUp = (): void => waiting.abort()
    signal.throwIfAborted()
    signal.addEventListener('abort', giveUp)
    const timer = startTimer(this.clock, LONGEST_WAIT, giveUp)
    timer.keepAlive(true)
    try {
      return await this.records.storage.lock(this.path, { signal: waiting.signal })
    } finally {
      timer.cancel()
      signal.removeEventListener('abort', giveUp)
    }
  }

  private async read(held?: Held): Promise<number | undefined> {
    try {
      return (await this.records.read<RoundRecord>(this.path, ({ round }) => Number.isFinite(round), held))?.round
    } catch (error) {
      if (isUnreadable(error)) return undefined
      throw error
    }
  }
}
