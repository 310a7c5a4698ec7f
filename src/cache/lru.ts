import { aCount, aFunction, anAmount, invalidOption, type Rule, show } from '../options/check-options.js'
import type { Callback } from '../store/callback.js'
import type { Clock } from '../time/clock.js'

/** Why an entry left a cache. */
export type RemovalCause = 'explicit' | 'replaced' | 'expired' | 'size'

/** The limits of a memory cache, in any combination. One that is left out does not apply. */
export interface MemoryPolicy<K, V> {
  /** The most entries. */
  maxSize?: number | undefined
  /** The most weight, as `weigher` counts it. */
  maxWeight?: number | undefined
  weigher?: Callback<[key: K, value: V], number> | undefined
  /** Milliseconds from when an entry was set. */
  expireAfterWrite?: number | undefined
  /** Milliseconds from when an entry was last set or read. */
  expireAfterAccess?: number | undefined
}

export const POLICY_RULES: Record<string, Rule> = {
  maxSize: aCount,
  maxWeight: anAmount,
  weigher: aFunction,
  expireAfterWrite: anAmount,
  expireAfterAccess: anAmount,
}

/** Under this name a cache from `createCache` shows a store its inside. */
export const LRU = /* @__PURE__ */ Symbol.for('storechart.lru')

/** An entry is in two rings at once: by last use, and by last write. */
export interface Entry<Note> {
  readonly id: string
  readonly value: unknown
  /** What a store knows about the value. */
  note: Note | undefined
  readonly weight: number
  readonly writtenAt: number
  usedAt: number
  lessUsed: Entry<Note>
  moreUsed: Entry<Note>
  older: Entry<Note>
  newer: Entry<Note>
}

/** Exact least-recently-used eviction, and expiry with no timer, each in O(1). */
export class Lru<Note = never> {
  readonly entries = new Map<string, Entry<Note>>()
  readonly listeners = new Set<(entry: Entry<Note>, cause: RemovalCause) => void>()
  /** A cache holds one store's keys. */
  isInUse = false
  /** Closes both rings: next to it are the least used entry and the oldest. */
  private readonly ends: Entry<Note>
  private readonly maxSize: number
  private readonly maxWeight: number
  private readonly afterWrite: number
  private readonly afterAccess: number
  private readonly weigher: MemoryPolicy<never, never>['weigher']
  private readonly clock: Pick<Clock, 'now'>
  private weight = 0

  constructor(policy: MemoryPolicy<never, never>, clock: Pick<Clock, 'now'>) {
    if ((policy.maxWeight === undefined) !== (policy.weigher === undefined)) {
      throw invalidOption('The options "maxWeight" and "weigher" go together. Give both, or neither.')
    }
    this.maxSize = policy.maxSize ?? Infinity
    this.maxWeight = policy.maxWeight ?? Infinity
    this.afterWrite = policy.expireAfterWrite ?? Infinity
    this.afterAccess = policy.expireAfterAccess ?? Infinity
    this.weigher = policy.weigher
    this.clock = clock
    const ends = (this.ends = entryOf<Note>('', undefined, undefined, 0, 0, undefined as never))
    ends.lessUsed = ends.moreUsed = ends.older = ends.newer = ends
  }

  get size(): number {
    this.trim(this.clock.now())
    return this.entries.size
  }

  /** The entry, without counting this as a use of it. */
  peek(id: string): Entry<Note> | undefined {
    const entry = this.entries.get(id)
    return entry && this.survives(entry, this.clock.now()) ? entry : undefined
  }

  get(id: string): Entry<Note> | undefined {
    const entry = this.entries.get(id)
    if (!entry) return undefined
    const now = this.clock.now()
    if (!this.survives(entry, now)) return undefined
    entry.usedAt = now
    entry.lessUsed.moreUsed = entry.moreUsed
    entry.moreUsed.lessUsed = entry.lessUsed
    this.markUsed(entry)
    return entry
  }

  /** Throws what is wrong with the weigher before anything changes. */
  weigh(key: unknown, value: unknown): number {
    const weight = this.weigher ? this.weigher(key as never, value as never) : 0
    if (Number.isFinite(weight) && weight >= 0) return weight
    throw invalidOption(`The option "weigher" must return a number, 0 or more, but returned ${show(weight)}.`)
  }

  set(id: string, value: unknown, weight: number, note?: Note): void {
    const now = this.clock.now()
    const former = this.entries.get(id)
    if (former) this.unlink(former)
    const entry = entryOf(id, value, note, weight, now, this.ends)
    // One entry that can never fit must not push out all the others first.
    const fits = weight <= this.maxWeight
    if (fits) {
      this.entries.set(id, entry)
      this.weight += weight
      entry.older = this.ends.older
      entry.older.newer = this.ends.older = entry
      this.markUsed(entry)
    }
    if (former) this.announce(former, this.isExpired(former, now) ? 'expired' : 'replaced')
    if (!fits) this.announce(entry, 'size')
    this.trim(now)
  }

  delete(id: string): boolean {
    const entry = this.peek(id)
    if (entry) this.remove(entry, 'explicit')
    return entry !== undefined
  }

  clear(): void {
    for (const id of Array.from(this.entries.keys())) this.delete(id)
  }

  private trim(now: number): void {
    const { ends } = this
    while (ends.newer !== ends && !this.survives(ends.newer, now));
    while (ends.moreUsed !== ends && !this.survives(ends.moreUsed, now));
    while (this.entries.size > this.maxSize || this.weight > this.maxWeight) this.remove(ends.moreUsed, 'size')
  }

  private isExpired(entry: Entry<Note>, now: number): boolean {
    return now - entry.writtenAt >= this.afterWrite || now - entry.usedAt >= this.afterAccess
  }

  private survives(entry: Entry<Note>, now: number): boolean {
    if (!this.isExpired(entry, now)) return true
    this.remove(entry, 'expired')
    return false
  }

  private markUsed(entry: Entry<Note>): void {
    entry.moreUsed = this.ends
    entry.lessUsed = this.ends.lessUsed
    entry.lessUsed.moreUsed = this.ends.lessUsed = entry
  }

  private remove(entry: Entry<Note>, cause: RemovalCause): void {
    this.unlink(entry)
    this.announce(entry, cause)
  }

  private unlink(entry: Entry<Note>): void {
    this.entries.delete(entry.id)
    // Starting again from 0 sheds the rounding errors of fractional weights.
    this.weight = this.entries.size === 0 ? 0 : this.weight - entry.weight
    entry.lessUsed.moreUsed = entry.moreUsed
    entry.moreUsed.lessUsed = entry.lessUsed
    entry.older.newer = entry.newer
    entry.newer.older = entry.older
  }

  private announce(entry: Entry<Note>, cause: RemovalCause): void {
    for (const listener of this.listeners) listener(entry, cause)
  }
}

function entryOf<Note>(
  id: string,
  value: unknown,
  note: Note | undefined,
  weight: number,
  now: number,
  ends: Entry<Note>,
): Entry<Note> {
  return {
    id,
    value,
    note,
    weight,
    writtenAt: now,
    usedAt: now,
    lessUsed: ends,
    moreUsed: ends,
    older: ends,
    newer: ends,
  }
}
