import { Lru } from '../../cache/lru.js'
import type { Clock } from '../../time/clock.js'

const MOST_KEYS_REMEMBERED = 10_000

/** What a store remembers about the rows of the user's source of truth that have no record in a storage. */
export class RowFlags {
  /** Keys whose row is stale, or is still there only because the source of truth cannot delete. */
  readonly byKey = new Map<string, 'invalidated' | 'gone'>()
  /** The filter of each `invalidateAll`, since a source of truth cannot be listed. */
  private filters: ((key: unknown) => boolean)[] = []
  private sweeps = 0
  /** For the keys stored since then, the sweeps that had run. One that is forgotten costs a refetch. */
  private readonly renewed: Lru

  constructor(clock: Clock) {
    this.renewed = new Lru({ maxSize: MOST_KEYS_REMEMBERED }, clock)
  }

  sweep(filter: ((key: unknown) => boolean) | undefined): void {
    this.sweeps++
    this.filters = filter && this.filters.length < 100 ? [...this.filters, filter] : [() => true]
  }

  renew(id: string): void {
    this.byKey.delete(id)
    if (this.sweeps > 0) this.renewed.set(id, this.sweeps, 0)
  }

  isInvalidated(id: string, key: unknown): boolean {
    const missed = this.sweeps - ((this.renewed.get(id)?.value as number | undefined) ?? 0)
    return this.byKey.has(id) || (missed > 0 && this.filters.slice(-missed).some((filter) => filter(key)))
  }
}
