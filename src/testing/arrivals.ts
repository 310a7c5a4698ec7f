import { StoreError } from '../errors/store-error.js'
import { checkOptions, type Rule } from '../options/check-options.js'
import { afterRealTime } from './real-time.js'

export interface WaitOptions {
  /** How long a wait may last before it rejects with `TIMEOUT`, in real milliseconds. Default: 2000. */
  timeout?: number | undefined
}

/** A growing list that can be waited on. */
export interface Arrivals<T> {
  readonly items: readonly T[]
  add(item: T): void
  /** Nothing more will come, so waits for more fail at once. */
  end(): void
  /** Resolves once there are `count` items. `explain` words the failure. */
  reach(count: number, explain: (why: string) => string): Promise<void>
}

export const anIndex: Rule = ['a whole number, 0 or more', (value) => Number.isInteger(value) && (value as number) >= 0]

const aTimeout: Rule = [
  'a number from 0 to 2147483647',
  (value) => typeof value === 'number' && value >= 0 && value < 2 ** 31,
]

export function createArrivals<T>(options: WaitOptions | undefined): Arrivals<T> {
  checkOptions(options, { timeout: aTimeout })
  const timeout = options?.timeout ?? 2000
  const items: T[] = []
  const waits = new Set<() => void>()
  let ended = false

  function reach(count: number, explain: (why: string) => string): Promise<void> {
    return new Promise((resolve, reject) => {
      const cancelTimer = afterRealTime(timeout, () => {
        waits.delete(check)
        reject(new StoreError('TIMEOUT', explain(`within ${timeout} ms`)))
      })
      function check(): void {
        if (items.length < count && !ended) return
        waits.delete(check)
        cancelTimer()
        if (items.length >= count) resolve()
        else reject(new StoreError('CLOSED', explain('before the end')))
      }
      waits.add(check)
      check()
    })
  }

  return {
    items,
    reach,
    add(item) {
      items.push(item)
      for (const check of waits) check()
    },
    end() {
      ended = true
      for (const check of waits) check()
    },
  }
}
