import { type Clock, startTimer, type Timer } from '../../time/clock.js'

/** The store's one timer. It serves the back-off and the end of every `RetryAfter`, and never keeps Node running. */
export class RetryTimer {
  /** When each key that got a `RetryAfter` may be tried again. */
  readonly blockedUntil = new Map<string, number>()
  private readonly clock: Clock
  private readonly onFired: (released: string[]) => void
  private timer: Timer | undefined
  private dueAt = Infinity
  private backoffAt = Infinity
  private firstUnblockAt = Infinity

  constructor(clock: Clock, onFired: (released: string[]) => void) {
    this.clock = clock
    this.onFired = onFired
  }

  block(id: string, ms: number): void {
    const until = this.clock.now() + ms
    this.blockedUntil.set(id, until)
    this.firstUnblockAt = Math.min(this.firstUnblockAt, until)
  }

  /** A back-off that is running goes on; `delay` starts one, and `undefined` means that none is needed. */
  set(delay: number | undefined): void {
    const now = this.clock.now()
    if (delay !== undefined && this.backoffAt === Infinity) this.backoffAt = now + delay
    // Each firing looks at every blocked key, so many are released in batches.
    const unblockAt = Math.max(this.firstUnblockAt, now + Math.floor(this.blockedUntil.size / 100))
    const dueAt = Math.min(this.backoffAt, unblockAt)
    if (dueAt >= this.dueAt) return
    this.timer?.cancel()
    this.dueAt = dueAt
    this.timer = startTimer(this.clock, Math.max(0, dueAt - now), () => this.fire())
  }

  stop(): void {
    this.timer?.cancel()
    this.dueAt = this.backoffAt = this.firstUnblockAt = Infinity
  }

  private fire(): void {
    // The timer is believed over the clock, which may have been set back meanwhile.
    const now = Math.max(this.clock.now(), this.dueAt)
    const released: string[] = []
    this.stop()
    for (const [id, until] of this.blockedUntil) {
      if (until > now) this.firstUnblockAt = Math.min(this.firstUnblockAt, until)
      else if (this.blockedUntil.delete(id)) released.push(id)
    }
    this.onFired(released)
  }
}
