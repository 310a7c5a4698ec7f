import { checkOption } from '../options/check-options.js'
import { anIndex, type Arrivals } from './arrivals.js'

/** The calls made to a hand-settled function. */
export interface ManualCalls<Call> {
  /** Every call so far, oldest first. */
  readonly calls: readonly Call[]
  /** Waits for `calls[index]`. The first call has index 0. */
  readonly call: (index: number) => Promise<Call>
  /** Waits for the oldest call that `next` has not given yet. */
  readonly next: () => Promise<Call>
}

export function manualCalls<Call>(role: string, arrivals: Arrivals<Call>): ManualCalls<Call> {
  const calls = arrivals.items
  let given = 0

  async function call(index: number): Promise<Call> {
    checkOption('index', index, anIndex)
    await arrivals.reach(
      index + 1,
      (why) =>
        `The ${role} got no call at index ${index} ${why}. Calls so far: ${calls.length}. ` +
        'Settle the earlier calls, or advance the clock if the store is waiting on a timer.',
    )
    return calls[index] as Call
  }

  async function next(): Promise<Call> {
    try {
      return await call(given++)
    } catch (error) {
      // A wait that failed was given nothing, so it must not make the next one skip a call.
      given--
      throw error
    }
  }

  return { calls, call, next }
}
