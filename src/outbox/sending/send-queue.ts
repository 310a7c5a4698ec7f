import type { TurnOutcome } from '../../../machines/key/work.js'
import type { RegistryEvent } from '../../../machines/registry/events.js'
import type { SendingWork } from '../../../machines/registry/work.js'
import type { Engine } from '../../engine/engine.js'
import type { SyncOptions } from '../../store/mutable-store.js'
import { backoff } from '../../time/backoff.js'
import type { Timer } from '../../time/clock.js'
import { IdQueue } from './id-queue.js'
import { RetryTimer } from './retry-timer.js'

interface Turn {
  readonly number: number
  /** It came from the backlog, and not from a caller. */
  readonly probe: boolean
  /** Someone asked for an attempt after this one had begun. */
  again: boolean
  ended?: Promise<void>
  onEnd?: () => void
}

/** A `sync()` that waits for these keys, of which only the turns after `since` count. */
interface SyncCall {
  readonly ids: Set<string>
  readonly since: number
  readonly resolve: () => void
}

/** The keys with pending writes, and which of them is posting, next in line, or waiting for the timer. */
export class SendQueue implements SendingWork {
  /** The number of pending writes, for each key that has some. */
  readonly counts = new Map<string, number>()
  private readonly asked = new IdQueue()
  private readonly backlog = new IdQueue()
  private readonly turns = new Map<string, Turn>()
  private readonly calls = new Set<SyncCall>()
  private readonly timer: RetryTimer
  private readonly timeouts = new Set<Timer>()
  private readonly engine: Engine
  private readonly options: SyncOptions<unknown, unknown>
  private readonly scan: () => Promise<number>
  private readonly onOnline = (): void => this.tell({ type: 'online' })
  private allowance = 0
  private turnsGiven = 0
  private waiters = 0
  private hasScanFailed = false
  private isStopped = false

  /** `scan` learns what the storage holds, and gives the number of keys with pending writes. */
  constructor(engine: Engine, options: SyncOptions<unknown, unknown>, scan: () => Promise<number>) {
    this.engine = engine
    this.options = options
    this.scan = scan
    this.timer = new RetryTimer(engine.clock, (released) => {
      for (const id of released) this.addToBacklog(id)
      this.tell({ type: 'timer.fired', backlog: this.backlog.size })
    })
  }

  setCount(id: string, count: number): void {
    const { counts, engine } = this
    const before = counts.get(id) ?? 0
    if (count === before) return
    if (counts.size === 0 && !this.isStopped) globalThis.addEventListener?.('online', this.onOnline)
    if (count > 0) counts.set(id, count)
    else {
      counts.delete(id)
      this.removeFromBacklog(id)
      if (!this.turns.has(id)) this.settle(id, Infinity)
    }
    if (counts.size === 0) globalThis.removeEventListener?.('online', this.onOnline)
    engine.setStatus({ pending: engine.status.get().pending + count - before })
  }

  /** Leaves a key that nobody here has asked to send to the timer. */
  discover(id: string): void {
    if (this.addToBacklog(id)) this.tell({ type: 'backlog.grew' })
  }

  /** Puts a key behind the others that wait. */
  moveToBack(id: string): void {
    const { counts, backlog } = this
    const count = counts.get(id)!
    counts.delete(id)
    counts.set(id, count)
    if (!backlog.has(id)) return
    backlog.delete(id)
    backlog.add(id)
  }

  /** If the key has a turn, a promise of its end. */
  endOfTurn(id: string): Promise<void> | undefined {
    const turn = this.turns.get(id)
    return turn && (turn.ended ??= new Promise((resolve) => (turn.onEnd = resolve)))
  }

  want(ids: Iterable<string>): void {
    for (const id of ids) {
      const turn = this.turns.get(id)
      if (turn) turn.again = true
      else this.ask(id)
    }
    this.tell({ type: 'turn.wanted' })
  }

  /** Resolves when each key is clean, cannot be tried now, or has failed an attempt begun after this call. */
  async tryNow(ids: readonly string[]): Promise<void> {
    if (ids.length === 0 || this.isStopped) return
    this.countWaiters(1)
    await new Promise<void>((resolve) => {
      this.calls.add({ ids: new Set(ids), since: this.turnsGiven, resolve })
      this.want(ids)
    })
    this.countWaiters(-1)
  }

  /** `retryAfterMs` is what `RetryAfter` still asks for. */
  endTurn(id: string, outcome: TurnOutcome, retryAfterMs: number): void {
    const turn = this.turns.get(id)
    if (!turn) return
    this.turns.delete(id)
    turn.onEnd?.()
    const isClean = !this.counts.has(id)
    if (isClean || retryAfterMs > 0) this.settle(id, Infinity)
    else if (outcome === 'failed' || outcome === 'skipped') this.settle(id, turn.number)
    if (retryAfterMs > 0 && !isClean) this.timer.block(id, retryAfterMs)
    else if (turn.again && !isClean) this.ask(id)
    else if (outcome !== 'more') this.addToBacklog(id)

    if (outcome === 'failed') this.tell({ type: 'turn.failed' })
    else if (outcome === 'held' || outcome === 'skipped') this.tell({ type: 'turn.skipped' })
    else this.tell({ type: 'turn.succeeded', probe: turn.probe, backlog: this.backlog.size })
  }

  /** A post's timeout keeps Node running only while someone awaits an outcome, on that key or on one behind it. */
  countWaiters(change: number): void {
    this.waiters += change
    for (const timeout of this.timeouts) timeout.keepAlive(this.waiters > 0)
  }

  /** Gives the function that cancels the timeout. */
  adoptTimeout(timeout: Timer): () => void {
    this.timeouts.add(timeout)
    timeout.keepAlive(this.waiters > 0)
    return () => (this.timeouts.delete(timeout), timeout.cancel())
  }

  recover(): void {
    const { records, report } = this.engine
    if (!records) return
    this.scan().then(
      (found) => {
        this.hasScanFailed = false
        this.tell({ type: 'outbox.recovered', found })
      },
      (error: unknown) => {
        this.hasScanFailed = true
        if (!this.engine.isClosed) report(error)
        this.tell({ type: 'outbox.unreadable' })
      },
    )
  }

  grantTurns(): void {
    while (this.turns.size < (this.options.syncConcurrency ?? 8) && !this.engine.isClosed) {
      const probe = this.asked.size === 0
      const id = probe ? (this.allowance > 0 ? this.backlog.shift() : undefined) : this.asked.shift()
      if (id === undefined) break
      if (probe) this.allowance--
      this.turns.set(id, { number: ++this.turnsGiven, probe, again: false })
      this.engine.send(id, { type: 'turn.granted' })
    }
    this.stopIdleTimer()
  }

  refuseTurns(): void {
    for (let id = this.asked.shift(); id !== undefined; id = this.asked.shift()) {
      this.addToBacklog(id)
      this.settle(id, Infinity)
      // An actor that has been stopped had nobody waiting for the answer.
      if (this.engine.pool.sessions.has(id)) this.engine.send(id, { type: 'turn.refused' })
    }
  }

  allow(count: number): void {
    const probing = [...this.turns.values()].filter(({ probe }) => probe).length
    this.allowance = Math.max(0, Math.min(count - probing, this.backlog.size))
  }

  setTimer(round: number): void {
    const { baseDelay = 1000, maxDelay = 60_000 } = this.options.syncRetry ?? {}
    const isNeeded = this.backlog.size > 0 || this.hasScanFailed
    this.timer.set(isNeeded ? backoff(round, baseDelay, maxDelay) : undefined)
  }

  stop(): void {
    this.isStopped = true
    this.timer.stop()
    globalThis.removeEventListener?.('online', this.onOnline)
    for (const call of this.calls) call.resolve()
    this.calls.clear()
  }

  toJSON(): undefined {}

  private tell(event: RegistryEvent): void {
    if (!this.isStopped) this.engine.registry.send(event)
  }

  private ask(id: string): void {
    this.backlog.delete(id)
    this.allowance = Math.min(this.allowance, this.backlog.size)
    this.timer.blockedUntil.delete(id)
    this.asked.add(id)
  }

  private addToBacklog(id: string): boolean {
    const isPlaced = this.asked.has(id) || this.turns.has(id) || this.backlog.has(id) || this.timer.blockedUntil.has(id)
    if (isPlaced || !this.counts.has(id)) return false
    this.backlog.add(id)
    return true
  }

  private removeFromBacklog(id: string): void {
    this.backlog.delete(id)
    this.allowance = Math.min(this.allowance, this.backlog.size)
    this.timer.blockedUntil.delete(id)
    this.stopIdleTimer()
  }

  private stopIdleTimer(): void {
    if (this.backlog.size === 0 && this.timer.blockedUntil.size === 0 && !this.hasScanFailed) this.timer.stop()
  }

  private settle(id: string, turn: number): void {
    for (const call of this.calls) {
      if (turn > call.since && call.ids.delete(id) && call.ids.size === 0 && this.calls.delete(call)) call.resolve()
    }
  }
}
