import { createStream, guarded, type Listener, observerOf, type Subscription } from '../streams/stream.js'
import type { Delivery, UpstreamRun } from './upstream-run.js'

/** Gives the run that a new reader joins. It throws if the multicaster is closed. */
type CurrentRun = () => UpstreamRun
type Report = (error: unknown) => void

/** A reader that is called back, and so is always ready for more. */
export function subscribeTo<T>(currentRun: CurrentRun, listener: Listener<T>, report: Report): Subscription {
  const observer = observerOf(listener, report)
  const onError = typeof listener === 'function' ? undefined : listener.error?.bind(listener)
  let hasFailed = false
  return createStream<Delivery>((sink) => currentRun().add({ sink, isWaiting: () => true }), report).subscribe({
    next: (delivery) => {
      if ('value' in delivery) return observer.next(delivery.value as T)
      hasFailed = true
      guarded(report, () => (onError ?? report)(delivery.error))
    },
    error: onError,
    complete: () => hasFailed || observer.complete(),
  })
}

/** A reader that asks for each value. It is no generator, whose `return` would wait behind an unanswered `next`. */
export function iterate<T>(currentRun: CurrentRun, report: Report): AsyncIterableIterator<T> {
  let run: UpstreamRun | undefined
  let unanswered = 0
  const deliveries = createStream<Delivery>(
    (sink) => (run = currentRun()).add({ sink, isWaiting: () => unanswered > 0 }),
    report,
  )[Symbol.asyncIterator]()
  const iterator: AsyncIterableIterator<T> = {
    next: () => {
      const result = deliveries.next().then((step): IteratorResult<T> => {
        unanswered--
        if (step.done) return step
        if ('error' in step.value) throw step.value.error
        return { done: false, value: step.value.value as T }
      })
      unanswered++
      run?.pullIfWanted()
      return result
    },
    return: async () => (await deliveries.return!(), { done: true, value: undefined }),
    [Symbol.asyncIterator]: () => iterator,
  }
  return iterator
}
