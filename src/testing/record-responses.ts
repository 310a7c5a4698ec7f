import { checkOption, withMethods } from '../options/check-options.js'
import { anIndex, createArrivals, type WaitOptions } from './arrivals.js'
import { promisesSettled } from './real-time.js'

/** One reader of a stream, and all that it has heard. */
export interface Recording<T> {
  /** Every response so far, oldest first. */
  readonly responses: readonly T[]
  /** Whether the stream has ended by itself, as it does when its store closes. */
  readonly ended: boolean
  /**
   * Waits for `count` new responses (default: none), lets promises settle, and gives every response since the last
   * `take`. So one response too many shows in the result.
   */
  readonly take: (count?: number) => Promise<T[]>
  /** Leaves the stream. */
  readonly stop: () => void
}

interface Recordable<T> {
  subscribe(observer: { next(response: T): void; error(error: unknown): void; complete(): void }): {
    unsubscribe(): void
  }
}

/**
 * Subscribes to a stream and keeps its responses.
 *
 * @example
 * const reader = recordResponses(posts.stream(1))
 * const [loading, data] = await reader.take(2)
 */
export function recordResponses<T>(stream: Recordable<T> & AsyncIterable<T>, options?: WaitOptions): Recording<T>
export function recordResponses<T>(stream: Recordable<T>, options?: WaitOptions): Recording<T>
export function recordResponses<T>(stream: Recordable<T>, options?: WaitOptions): Recording<T> {
  checkOption('stream', stream, withMethods(['subscribe']))
  const arrivals = createArrivals<T>(options)
  const responses = arrivals.items
  let taken = 0
  let ended = false
  let failure: { error: unknown } | undefined

  function end(): void {
    ended = true
    arrivals.end()
  }

  const subscription = stream.subscribe({
    next: (response) => arrivals.add(response),
    error(error) {
      failure = { error }
      end()
    },
    complete: end,
  })

  function explain(count: number, why: string): string {
    const heard = responses.slice(taken).map((response) => (response as { type?: string } | null)?.type ?? 'a value')
    const list = heard.length > 0 ? ` (${heard.join(', ')})` : ''
    return `The stream gave ${heard.length} of ${count} new responses ${why}${list}.`
  }

  return {
    responses,
    get ended() {
      return ended
    },
    async take(count = 0) {
      checkOption('count', count, anIndex)
      await arrivals
        .reach(taken + count, (why) => explain(count, why))
        .catch((error: unknown) => {
          if (!failure) throw error
        })
      await promisesSettled()
      if (failure) throw failure.error
      const fresh = responses.slice(taken)
      taken = responses.length
      return fresh
    },
    stop() {
      subscription.unsubscribe()
      arrivals.end()
    },
  }
}
