import { isObject } from '../../options/check-options.js'
import type { FetcherContext, FetcherObject, Subscribable } from '../../store/fetcher.js'
import { guarded } from '../../streams/stream.js'

/** A fetcher with this brand is told, under the same name in its context, whether more keys may be about to call it. */
export const GATHERING = /* @__PURE__ */ Symbol.for('storechart.gathering')

/** One step of a fetcher. `live` tells whether more may follow. */
export type FetchStep =
  | { readonly kind: 'value'; readonly value: unknown; readonly live: boolean }
  | { readonly kind: 'error'; readonly error: unknown }
  | { readonly kind: 'end' }

/** One call of a fetcher, whatever form it takes, as steps that are asked for one at a time. Each comes in a later tick. */
export class FetchCall {
  private readonly onStep: (step: FetchStep) => void
  private readonly report: (error: unknown) => void
  private controller: AbortController | undefined
  private isOver = false
  private isAborted = false
  private pull: (() => Promise<FetchStep>) | undefined
  private close: (() => unknown) | undefined

  constructor(onStep: (step: FetchStep) => void, report: (error: unknown) => void) {
    this.onStep = onStep
    this.report = report
  }

  start(
    fetcher: FetcherObject<unknown, unknown>,
    key: unknown,
    etag: string | undefined,
    isGathering?: () => boolean,
  ): void {
    // A signal costs as much as the rest of a cold read, and many fetchers never look at it.
    const signal = (): AbortSignal => (this.controller ??= new AbortController()).signal
    const context: FetcherContext = {
      get signal() {
        return signal()
      },
      etag,
    }
    if (isGathering && GATHERING in fetcher.fetch) Object.defineProperty(context, GATHERING, { value: isGathering })
    const fail = (error: unknown): void => this.step({ kind: 'error', error })
    try {
      Promise.resolve(fetcher.fetch(key, context)).then((result) => {
        try {
          this.open(result)
        } catch (error) {
          fail(error)
        }
      }, fail)
    } catch (error) {
      void Promise.resolve(error).then(fail, fail)
    }
  }

  next(): void {
    this.pull!().then(
      (step) => this.step(step),
      (error: unknown) => this.step({ kind: 'error', error }),
    )
  }

  /** Does nothing once the fetcher has ended, so that a body which is still being read is not cut off. */
  abort(reason?: unknown): void {
    const wasRunning = !this.isOver && !this.isAborted
    this.isOver = true
    if (!wasRunning) return
    this.isAborted = true
    ;(this.controller ??= new AbortController()).abort(reason)
    if (this.close) guarded(this.report, this.close)
  }

  private open(result: unknown): void {
    const isStream = isObject(result) && typeof result.getReader === 'function'
    if (!isObject(result) || isStream) return this.step({ kind: 'value', value: result, live: false })
    if (typeof result.subscribe === 'function') {
      if (!this.isAborted) this.openObservable(result as unknown as Subscribable<unknown>)
    } else if (Symbol.asyncIterator in result) {
      const iterator = (result as AsyncIterable<unknown>)[Symbol.asyncIterator]()
      this.pull = async () => {
        const { done, value } = await iterator.next()
        return done ? { kind: 'end' } : { kind: 'value', value, live: true }
      }
      // A generator that was waiting on the aborted signal ends by throwing, which is expected.
      this.close = () => Promise.resolve(iterator.return?.()).catch(() => {})
    } else return this.step({ kind: 'value', value: result, live: false })
    if (!this.isAborted) this.next()
    else if (this.close) guarded(this.report, this.close)
  }

  private openObservable(observable: Subscribable<unknown>): void {
    const steps: FetchStep[] = []
    let take: ((step: FetchStep) => void) | undefined
    const push = (step: FetchStep): void => {
      const waiting = take
      take = undefined
      if (waiting) waiting(step)
      else steps.push(step)
    }
    this.pull = () => new Promise((resolve) => (steps.length > 0 ? resolve(steps.shift()!) : (take = resolve)))
    const subscription = observable.subscribe({
      next: (value) => push({ kind: 'value', value, live: true }),
      error: (error) => push({ kind: 'error', error }),
      complete: () => push({ kind: 'end' }),
    }) as (() => unknown) | { unsubscribe?(): unknown } | undefined
    this.close = typeof subscription === 'function' ? subscription : () => subscription?.unsubscribe?.()
  }

  private step(step: FetchStep): void {
    if (this.isOver) return
    this.isOver = step.kind !== 'value' || !step.live
    this.onStep(step)
  }
}
