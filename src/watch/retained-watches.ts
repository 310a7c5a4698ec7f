import type { PooledEngine } from '../engine/actors/actor-pool.js'
import { engineOf, tableOf } from '../inspection/engine-of.js'
import type { Store } from '../store/store.js'
import type { Subscription } from '../streams/stream.js'
import { startTimer, type Timer } from '../time/clock.js'
import type { ReadWatch } from './watch.js'

/** Milliseconds that an answer waits for a view that may never mount, as its render can be thrown away unannounced. */
const KEEP_ANSWER = 30_000
/** Long enough for the view to show the failure. Were it forgotten sooner, each render would fetch and fail again. */
const KEEP_FAILURE = 1000

export const retainedOf = (engine: PooledEngine): Map<string, RetainedWatch> => tableOf<RetainedWatch>(engine, 'holds')

/** Stands in for the subscriber that a waiting view cannot be yet. */
export class RetainedWatch {
  readonly watch: ReadWatch<unknown>
  readonly settled: Promise<void>
  isWaiting = true
  private isReleased = false
  private timer: Timer | undefined
  private readonly engine: PooledEngine
  private readonly subscription: Subscription

  constructor(engine: PooledEngine, watch: ReadWatch<unknown>, subscribe: ReadWatch<unknown>['subscribe']) {
    this.engine = engine
    this.watch = watch
    let resolve!: () => void
    this.settled = new Promise((resolveSettled) => (resolve = resolveSettled))
    const review = (): void => {
      const { status } = watch.get()
      if (status === 'loading') return
      if (this.isWaiting) this.expireIn(status === 'ready' ? KEEP_ANSWER : KEEP_FAILURE)
      this.isWaiting = false
      resolve()
    }
    this.subscription = subscribe(review)
    retainedOf(engine).set(watch.id, this)
    review()
  }

  /** A view has come. The watch stays on record for other views until it stops. */
  handOver(): void {
    if (!this.isWaiting) this.release()
  }

  forget(): void {
    const retained = retainedOf(this.engine)
    this.release()
    if (retained.get(this.watch.id) === this) retained.delete(this.watch.id)
  }

  stopTimer(): void {
    this.timer?.cancel()
  }

  private release(): void {
    this.isReleased = true
    this.stopTimer()
    this.subscription.unsubscribe()
  }

  /** A view that waits for another key as well has not had its chance to mount. */
  private expireIn(ms: number): void {
    if (this.engine.isClosed || this.isReleased) return
    this.timer = startTimer(this.engine.clock, ms, () => {
      const others = [...retainedOf(this.engine).values()].filter(({ isWaiting }) => isWaiting)
      if (others.length === 0) return this.release()
      void Promise.all(others.map(({ settled }) => settled)).then(() => this.expireIn(ms))
    })
  }
}

/**
 * Forgets the failures that suspended views were given, so that their next render fetches again. That happens by itself
 * after a second.
 *
 * @example
 * const onReset = () => retryFailedReads(posts, users)
 */
export function retryFailedReads(...stores: Pick<Store<never, unknown>, 'registry'>[]): void {
  for (const store of stores) {
    for (const hold of retainedOf(engineOf(store, 'Each argument')).values()) {
      if (!hold.isWaiting && hold.watch.get().status !== 'ready') hold.forget()
    }
  }
}
