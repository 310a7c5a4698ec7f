import { type Clock, realClock, startTimer, type Timer } from '../time/clock.js'
import { BATCH, Census } from './bounded-census.js'
import type { Candidate } from './bounded-queue.js'
import { CachedValues } from './bounded-values.js'
import type { StorageAdapter } from './storage-adapter.js'

/** A store's first reads come before the listing, which they would otherwise queue behind. */
const START_AFTER = 1000
const RETRY_BUSY_AFTER = 1000
const RETRY_FAILED_AFTER = 60_000
/** A storage that answers at once would otherwise keep the event loop for a whole round. */
const LONGEST_STRETCH = 10

export interface Limits {
  readonly maxEntries: number
  readonly maxAge: number
  readonly clock: Clock
  readonly report: (error: unknown) => void
}

/** Keeps one store name within its limits, in rounds that run one at a time and that no write waits for. */
export class Trimmer {
  private readonly limits: Limits
  private readonly values: CachedValues
  private readonly census: Census
  private readonly unwatch: () => void
  /** The paths that were locked or failed, to be tried again on the timer. */
  private readonly putOff = new Set<string>()
  private rounds: Promise<unknown> = Promise.resolve()
  private roundsLeft = 0
  private callers = 0
  /** At start-up and after a failure, changes start no round. */
  private isResting = true
  private isStopped = false
  private retryAt = Infinity
  private alarm: Timer | undefined
  private pause: Timer | undefined
  private pausedAt = 0

  constructor(storage: StorageAdapter, prefix: string, limits: Limits) {
    this.limits = limits
    this.values = new CachedValues(storage, prefix, limits.clock)
    this.census = new Census(storage, this.values)
    this.unwatch = storage.watch(this.values.folder, (notice) => {
      this.census.hear(notice)
      if (!this.isResting) this.trimInBackground()
    })
    this.wakeAfter(START_AFTER)
  }

  observe(...set: Parameters<Census['observe']>): Promise<void> {
    return this.census.observe(...set)
  }

  async trim(): Promise<void> {
    this.callers++
    this.pause?.keepAlive(true)
    await this.queueRound(true).finally(() => this.callers--)
  }

  stop(): void {
    this.isStopped = true
    this.alarm?.cancel()
    this.unwatch()
  }

  private trimInBackground(): void {
    if (this.roundsLeft > 0) return
    // After its stores have closed, the user may have closed the database too.
    this.queueRound(false).catch((error: unknown) => this.isStopped || this.limits.report(error))
  }

  private wakeAfter(ms: number): void {
    this.alarm?.cancel()
    if (ms < Infinity) this.alarm = startTimer(this.limits.clock, Math.max(ms, 0), () => this.trimInBackground())
  }

  private queueRound(isAsked: boolean): Promise<void> {
    this.roundsLeft++
    const round = this.rounds.then(() => this.round(isAsked))
    this.rounds = round.then(
      () => this.planNext(false),
      () => this.planNext(true),
    )
    return round
  }

  private planNext(hasFailed: boolean): void {
    const { clock, maxAge } = this.limits
    this.isResting = hasFailed
    if (--this.roundsLeft > 0 || this.isStopped) return
    if (hasFailed) return this.wakeAfter(RETRY_FAILED_AFTER)
    if (this.census.isBehind) return this.trimInBackground()
    const expiry = maxAge === Infinity ? Infinity : (this.census.queue.oldest?.time ?? Infinity) + maxAge + 1
    this.wakeAfter(Math.min(expiry, this.retryAt) - clock.now())
  }

  private async round(isAsked: boolean): Promise<void> {
    const { census, putOff } = this
    if (this.isStopped) return
    if (isAsked || this.isResting || this.limits.clock.now() >= this.retryAt) {
      for (const path of putOff) census.markUnknown(path)
      putOff.clear()
      this.retryAt = Infinity
    }
    const failures: unknown[] = []
    const failed = (path: string, error: unknown): void => void (failures.push(error), this.tryLater(path))
    await census.catchUp(() => this.goOn(), failed)
    for (let batch; (await this.goOn()) && (batch = this.takeExcess()).length > 0;) {
      const before = failures.length
      await Promise.all(batch.map((one) => this.evict(one).catch((error: unknown) => failed(one.path, error))))
      if (failures.length - before === BATCH) break
    }
    if (failures.length > 0) throw failures[0]
  }

  private takeExcess(): Candidate[] {
    const { queue } = this.census
    const { maxEntries, maxAge, clock } = this.limits
    const batch: Candidate[] = []
    for (let oldest; batch.length < BATCH && (oldest = queue.oldest); queue.delete(oldest.path)) {
      if (queue.size <= maxEntries && clock.now() - oldest.time <= maxAge) break
      batch.push(oldest)
    }
    return batch
  }

  private async evict(candidate: Candidate): Promise<void> {
    const outcome = await this.values.evict(candidate)
    if (outcome === 'busy') this.tryLater(candidate.path)
    if (outcome === 'changed') this.census.markUnknown(candidate.path)
  }

  private tryLater(path: string): void {
    this.putOff.add(path)
    this.retryAt = Math.min(this.retryAt, this.limits.clock.now() + RETRY_BUSY_AFTER)
  }

  private async goOn(): Promise<boolean> {
    if (performance.now() - this.pausedAt > LONGEST_STRETCH) {
      await new Promise<void>((resolve) => (this.pause = startTimer(realClock, 0, resolve)).keepAlive(this.callers > 0))
      this.pausedAt = performance.now()
    }
    return !this.isStopped
  }
}
