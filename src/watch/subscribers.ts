import { type Listener, observerOf, type Sink, type Subscription } from '../streams/stream.js'

/**
 * The subscribers of a watch. It runs from the first until a moment after the last, because a view that unmounts and
 * mounts again in one step must not abort its fetch and start another.
 */
export class Subscribers<S> {
  private readonly sinks = new Set<Sink<S>>()
  private stop: (() => void) | undefined
  private readonly start: () => () => void
  private readonly report: (error: unknown) => void

  constructor(start: () => () => void, report: (error: unknown) => void) {
    this.start = start
    this.report = report
  }

  get isRunning(): boolean {
    return this.stop !== undefined
  }

  readonly subscribe = (listener: Listener<S>): Subscription => {
    const sink = observerOf(listener, this.report)
    this.stop ??= this.start()
    this.sinks.add(sink)
    return { unsubscribe: () => void (this.sinks.delete(sink) && queueMicrotask(() => this.stopIfUnused())) }
  }

  tell(state: S): void {
    for (const sink of this.sinks) sink.next(state)
  }

  private stopIfUnused(): void {
    const { stop } = this
    if (this.sinks.size > 0) return
    this.stop = undefined
    stop?.()
  }
}
