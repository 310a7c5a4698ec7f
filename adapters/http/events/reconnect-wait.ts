import type { Clock } from '../../../src/index.js'

export type Timers = Pick<Clock, 'setTimeout' | 'clearTimeout'>

/** Platforms fire a longer timeout at once, and a server's `retry:` can be any number. */
const LONGEST_TIMEOUT = 2 ** 31 - 1

/** Less up to half at random, so that the clients of a server that restarts do not all return at once. */
export function reconnectDelay(failures: number, baseDelay: number, maxDelay: number): number {
  return Math.min(maxDelay, baseDelay * 2 ** Math.min(failures, 64)) * (1 - Math.random() / 2)
}

/** What `promise` gives, or `undefined` if that takes more than `ms`. */
export function within<T>(timers: Timers, ms: number, promise: Promise<T>): Promise<T | undefined> {
  if (ms > LONGEST_TIMEOUT) return promise
  return new Promise((resolve, reject) => {
    const timer = timers.setTimeout(() => resolve(undefined), ms)
    promise.finally(() => timers.clearTimeout(timer as never)).then(resolve, reject)
  })
}

/** Resolves after `ms`, or at an abort. It keeps Node running, as the connection did: a reader is waiting. */
export function wait(timers: Timers, ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) return resolve()
    const end = (): void => {
      timers.clearTimeout(timer as never)
      signal.removeEventListener('abort', end)
      resolve()
    }
    const timer = timers.setTimeout(end, Math.min(ms, LONGEST_TIMEOUT))
    signal.addEventListener('abort', end)
  })
}
