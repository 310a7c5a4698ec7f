import { type Entry, Lru, LRU, type MemoryPolicy, type RemovalCause } from '../cache/lru.js'
import { invalidOption } from '../options/check-options.js'
import type { Clock } from '../time/clock.js'
import { type Copy, copyOf } from './copy.js'
import type { Settings } from './settings.js'

const DEFAULT_POLICY = { maxSize: 100, expireAfterWrite: 86_400_000 }

/** A store's copies in memory, under its memory policy or in the cache that the user passed in. */
export class Memory {
  evictions = 0
  readonly lru: Lru<Copy>
  private readonly isOff: boolean
  private readonly isBorrowed: boolean
  private readonly report: (error: unknown) => void
  private readonly count = (_: Entry<Copy>, cause: RemovalCause): void => {
    if (cause === 'size' || cause === 'expired') this.evictions++
  }

  constructor(option: Settings['memory'], clock: Clock, report: (error: unknown) => void) {
    const borrowed = option ? (option as { [LRU]?: Lru<Copy> })[LRU] : undefined
    if (borrowed?.isInUse) {
      throw invalidOption('The option "memory" is a cache that another store uses. Give each store its own.')
    }
    this.lru = borrowed ?? new Lru((option || DEFAULT_POLICY) as MemoryPolicy<never, never>, clock)
    this.lru.isInUse = true
    this.lru.listeners.add(this.count)
    this.isOff = option === false
    this.isBorrowed = borrowed !== undefined
    this.report = report
  }

  get(id: string): Copy | undefined {
    return copyIn(this.lru.get(id))
  }

  /** Like `get`, but it does not count as a use. */
  peek(id: string): Copy | undefined {
    return copyIn(this.lru.peek(id))
  }

  set(id: string, key: unknown, copy: Copy): void {
    if (copy.value === undefined || this.isOff) return void this.lru.delete(id)
    try {
      this.lru.set(id, copy.value, this.lru.weigh(key, copy.value), copy)
    } catch (error) {
      this.lru.delete(id)
      this.report(error)
    }
  }

  ids(): string[] {
    return Array.from(this.lru.entries.keys())
  }

  close(): void {
    this.lru.isInUse = false
    this.lru.listeners.delete(this.count)
    if (!this.isBorrowed) this.lru.clear()
  }
}

/** What the user has set in a borrowed cache counts as fetched at that moment. */
function copyIn(entry: Entry<Copy> | undefined): Copy | undefined {
  return entry && (entry.note ??= copyOf(entry.value, { updatedAt: entry.writtenAt }))
}
