import { type Rule, withMethods } from '../options/check-options.js'

/** Where a store gets the time and its timers. */
export interface Clock {
  now(): number
  setTimeout(callback: () => void, ms: number): unknown
  clearTimeout(id: never): void
}

export const aClock: Rule = /* @__PURE__ */ withMethods(['now', 'setTimeout', 'clearTimeout'])

export const realClock: Clock = {
  now: () => Date.now(),
  setTimeout: (callback, ms) => setTimeout(callback, ms),
  clearTimeout: (id) => clearTimeout(id),
}

export interface Timer {
  cancel(): void
  /** Whether this timer keeps Node running. It starts out not to. */
  keepAlive(wanted: boolean): void
}

/** Platforms fire a longer timeout at once. */
const LONGEST_TIMEOUT = 2 ** 31 - 1

export function startTimer(clock: Clock, ms: number, callback: () => void): Timer {
  let id: unknown
  let keepsAlive = false
  const keepAlive = (wanted: boolean): void => {
    keepsAlive = wanted
    ;(id as Partial<Record<'ref' | 'unref', () => void>> | undefined)?.[wanted ? 'ref' : 'unref']?.()
  }
  const wait = (left: number): void => {
    const step = Math.min(left, LONGEST_TIMEOUT)
    id = clock.setTimeout(left > step ? () => wait(left - step) : callback, step)
    keepAlive(keepsAlive)
  }
  wait(ms)
  return { cancel: () => clock.clearTimeout(id as never), keepAlive }
}
