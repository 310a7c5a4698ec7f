import { StoreError } from '../errors/store-error.js'
import { checkOption, checkOptions, type Rule } from '../options/check-options.js'
import type { Clock } from '../time/clock.js'
import { promisesSettled } from './real-time.js'

/** A clock that moves only when the test moves it. */
export interface ManualClock extends Clock {
  readonly now: () => number
  readonly setTimeout: (callback: () => void, ms: number) => number
  readonly clearTimeout: (id: number) => void
  /** Lets `ms` pass. Each timer fires at its own time, and promises settle before and after each. */
  readonly advance: (ms: number) => Promise<void>
  /** Moves `now()` by `ms`, either way, as when someone sets the system time. Timers keep the time they had left. */
  readonly jump: (ms: number) => void
  /** How many timers are set. */
  readonly timerCount: () => number
}

interface ManualTimer {
  id: number
  due: number
  callback: () => void
}

const aTime: Rule = ['a finite number', Number.isFinite]
const aDuration: Rule = ['a finite number, 0 or more', (ms) => Number.isFinite(ms) && (ms as number) >= 0]

/** Timers that set timers of no delay could otherwise hold `advance` for ever. */
const LONGEST_CHAIN = 1000

/**
 * A clock for the `clock` option. It starts at `now`, by default the first moment of 2025 in UTC.
 *
 * @example
 * const clock = manualClock()
 * const posts = createStore({ fetcher, clock, maxAge: 60_000 })
 * await clock.advance(60_001)
 */
export function manualClock(options?: { now?: number | undefined }): ManualClock {
  checkOptions(options, { now: aTime })
  const timers = new Map<number, ManualTimer>()
  // Timers run on `elapsed`, which never goes back. Only `offset` jumps.
  let elapsed = 0
  let offset = options?.now ?? Date.UTC(2025, 0)
  let lastId = 0
  let advancing: Promise<unknown> = Promise.resolve()

  function firstDueBy(end: number): ManualTimer | undefined {
    let first: ManualTimer | undefined
    for (const timer of timers.values()) if (timer.due <= end && (!first || timer.due < first.due)) first = timer
    return first
  }

  async function run(ms: number): Promise<void> {
    const end = elapsed + ms
    await promisesSettled()
    let lastIdBeforeThisInstant = lastId
    let chained = 0
    for (let timer = firstDueBy(end); timer; timer = firstDueBy(end)) {
      if (timer.due > elapsed) [elapsed, lastIdBeforeThisInstant, chained] = [timer.due, lastId, 0]
      if (timer.id > lastIdBeforeThisInstant && ++chained > LONGEST_CHAIN) throw endlessTimers()
      timers.delete(timer.id)
      timer.callback()
      await promisesSettled()
    }
    elapsed = end
  }

  return {
    now: () => offset + elapsed,
    setTimeout(callback, ms) {
      const id = ++lastId
      timers.set(id, { id, due: elapsed + (ms > 0 ? ms : 0), callback })
      return id
    },
    clearTimeout: (id) => void timers.delete(id),
    async advance(ms) {
      checkOption('ms', ms, aDuration)
      // Overlapping calls run one at a time, or the one that ends last would set the time back.
      const done = advancing.then(() => run(ms))
      advancing = done.catch(() => {})
      await done
    },
    jump(ms) {
      checkOption('ms', ms, aTime)
      offset += ms
    },
    timerCount: () => timers.size,
  }
}

function endlessTimers(): StoreError {
  return new StoreError(
    'TIMEOUT',
    `Timers set ${LONGEST_CHAIN} more timers without any time passing. Give the one that repeats a delay above 0.`,
  )
}
