import { messageOf } from '../errors/store-error.js'
import { clone } from '../plain-data/clone.js'
import { equal } from '../plain-data/equal.js'
import { type ObservableState, observableState } from '../streams/observable-state.js'
import type { Sink } from '../streams/stream.js'
import type { ValueState } from './value-store.js'

/** A value, wrapped because a store with no default may hold `undefined`, which no key does. */
export interface Boxed {
  readonly value: unknown
}

/** What `peek`, `state` and `updates` show. Each gets a copy, so that none can change what another sees. */
export class ShownValue {
  readonly state: ObservableState<ValueState<unknown>>
  private readonly patch: (changes: Partial<ValueState<unknown>>) => void
  /** Each reader, and the last value that it was given. */
  private readonly readers = new Map<Sink<unknown>, Boxed | undefined>()
  private latest: Boxed | undefined

  constructor(report: (error: unknown) => void) {
    const loading = { status: 'loading', value: undefined, error: undefined } as const
    ;[this.state, this.patch] = observableState<ValueState<unknown>>(loading, report)
  }

  peek(): unknown {
    return clone(this.latest?.value)
  }

  show(found: Boxed): void {
    const isNews = !this.latest || !equal(this.latest.value, found.value)
    if (isNews) this.latest = found
    this.patch({ status: 'ready', error: undefined, ...(isNews && { value: clone(found.value) }) })
    for (const sink of this.readers.keys()) this.tell(sink)
  }

  fail(error: unknown): void {
    const before = this.state.get()
    // Finding the same fault again is no change. A view that subscribes on each render would otherwise never rest.
    if (before.status === 'failed' && messageOf(before.error) === messageOf(error)) return
    this.patch({ status: 'failed', error })
  }

  join(sink: Sink<unknown>): void {
    this.readers.set(sink, undefined)
    if (this.state.get().status === 'ready') this.tell(sink)
  }

  leave(sink: Sink<unknown>): void {
    this.readers.delete(sink)
  }

  end(): void {
    for (const sink of this.readers.keys()) sink.complete()
  }

  private tell(sink: Sink<unknown>): void {
    if (this.readers.get(sink) === this.latest) return
    this.readers.set(sink, this.latest)
    sink.next(this.peek())
  }
}
