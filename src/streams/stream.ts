import { checkOption, isObject } from '../options/check-options.js'

export interface Subscription {
  unsubscribe: () => void
}

/** A function for each value, or an observer. A stream's errors are values, so only `CLOSED` reaches `error`. */
export type Listener<T> =
  | ((value: T) => unknown)
  | {
      next?: ((value: T) => unknown) | undefined
      error?: ((error: unknown) => unknown) | undefined
      complete?: (() => unknown) | undefined
    }

/**
 * Values over time. It is cold: each `subscribe` and each `for await` is a reader of its own. RxJS's `from()` takes it.
 *
 * @example
 * for await (const response of posts.stream(1)) render(response)
 */
export interface Stream<T> extends AsyncIterable<T> {
  /** Nothing is delivered before this call has returned. */
  subscribe: (listener: Listener<T>) => Subscription
}

export interface Sink<T> {
  readonly next: (value: T) => void
  readonly complete: () => void
}

/** The most values that wait for a slow `for await`. Past that the oldest go. */
const MOST_WAITING = 1000

/** Calls one of the user's callbacks. What it throws, or rejects with, disturbs nothing else. */
export function guarded(report: (error: unknown) => void, callback: () => unknown): void {
  try {
    const result = callback()
    if (result instanceof Promise) result.catch(report)
  } catch (error) {
    report(error)
  }
}

export function observerOf<T>(listener: Listener<T>, report: (error: unknown) => void): Sink<T> {
  checkOption('listener', listener, [
    'a function or an observer',
    (value) => typeof value === 'function' || isObject(value),
  ])
  const observer = typeof listener === 'function' ? { next: listener } : listener
  return {
    // Spelled out, because a closure for each value and each reader would be most of the cost of a broadcast.
    next: (value) => {
      try {
        const result = observer.next?.(value)
        if (result instanceof Promise) result.catch(report)
      } catch (error) {
        report(error)
      }
    },
    complete: () => guarded(report, () => observer.complete?.()),
  }
}

/** `open` starts one reader and returns what stops it. The stream ends when `signal` aborts. */
export function createStream<T>(
  open: (sink: Sink<T>) => () => void,
  report: (error: unknown) => void,
  signal?: AbortSignal,
): Stream<T> {
  /** Starts a reader, and returns what ends it. */
  function start(sink: Sink<T>): () => void {
    let isOpen = true
    let stop: (() => void) | undefined
    const end = (): void => {
      if (!isOpen) return
      isOpen = false
      signal?.removeEventListener('abort', end)
      stop?.()
      sink.complete()
    }
    if (signal?.aborted) end()
    else {
      stop = open({ next: (value) => isOpen && sink.next(value), complete: end })
      if (isOpen) signal?.addEventListener('abort', end)
      if (signal?.aborted) end()
    }
    return end
  }

  function subscribe(listener: Listener<T>): Subscription {
    const observer = observerOf(listener, report)
    let isSubscribed = true
    let early: (() => void)[] | undefined = []
    const deliver = (call: () => void): void => void (early ? early.push(call) : isSubscribed && call())
    const later = (value: T): void => deliver(() => signal?.aborted || observer.next(value))
    let end: (() => void) | undefined
    try {
      end = start({
        next: (value) => (early ? later(value) : observer.next(value)),
        complete: () => deliver(observer.complete),
      })
    } catch (error) {
      if (typeof listener === 'function' || !listener.error) throw error
      deliver(() => guarded(report, () => listener.error!(error)))
    }
    void Promise.resolve().then(() => {
      for (const call of early!) if (isSubscribed) call()
      early = undefined
    })
    return { unsubscribe: () => ((isSubscribed = false), end?.()) }
  }

  function iterate(): AsyncIterableIterator<T> {
    const values: T[] = []
    const takers: ((result: IteratorResult<T>) => void)[] = []
    const done = { done: true, value: undefined } as const
    let isDone = false
    let end: (() => void) | undefined
    const sink: Sink<T> = {
      next: (value) => {
        if (takers.length > 0) takers.shift()!({ done: false, value })
        else if (values.push(value) > MOST_WAITING) values.shift()
      },
      complete: () => {
        isDone = true
        for (const take of takers.splice(0)) take(done)
      },
    }
    const iterator: AsyncIterableIterator<T> = {
      next: () =>
        new Promise((take) => {
          if (!isDone) end ??= start(sink)
          if (values.length > 0 && !signal?.aborted) take({ done: false, value: values.shift()! })
          else if (isDone) take(done)
          else takers.push(take)
        }),
      return: async () => ((values.length = 0), (end ?? sink.complete)(), done),
      [Symbol.asyncIterator]: () => iterator,
    }
    return iterator
  }

  const stream = {
    subscribe,
    [Symbol.asyncIterator]: iterate,
    [(Symbol as { observable?: symbol }).observable ?? '@@observable']: (): unknown => stream,
  }
  return stream
}
