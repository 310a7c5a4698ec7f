import { useCallback, useInsertionEffect, useMemo, useRef, useState } from 'react'
import { aFunction, checkOption } from '../../src/options/check-options.js'

export interface WriteState<A extends unknown[], R> {
  /** Starts the write, and resolves with its result, or with `undefined` if it failed. It never rejects. */
  readonly write: (...args: A) => Promise<R | undefined>
  /** Of the latest call. `'failed'` means that it was not accepted, so nothing was changed or will be sent. */
  readonly status: 'idle' | 'writing' | 'synced' | 'queued' | 'rejected' | 'done' | 'failed'
  readonly isWriting: boolean
  readonly result: R | undefined
  /** Why it failed or was rejected. */
  readonly error: unknown
  /** Goes back to `'idle'`. A write that is under way goes on. */
  readonly reset: () => void
}

type Outcome<R> = Pick<WriteState<never, R>, 'status' | 'result' | 'error'>

const IDLE: Outcome<never> = { status: 'idle', result: undefined, error: undefined }

/** Of several results, the one that is furthest from synced speaks for all. */
function outcomeOf<R>(result: R): Outcome<R> {
  const all = [result].flat() as ({ status?: unknown; writeId?: unknown; error?: unknown } | null | undefined)[]
  for (const status of ['rejected', 'queued', 'synced'] as const) {
    const found = all.find((one) => one?.status === status && typeof one.writeId === 'string')
    if (found) return { status, result, error: status === 'rejected' ? found.error : undefined }
  }
  return { status: 'done', result, error: undefined }
}

/**
 * Tracks the calls of any write method, or of a function that ends in one. The write itself needs no hook, and goes on
 * after the component has gone.
 *
 * @example
 * const { write, isWriting, error } = useWrite((title: string) => notes.write(id, { title }))
 */
export function useWrite<A extends unknown[], R>(action: (...args: A) => Promise<R>): WriteState<A, R> {
  checkOption('action', action, aFunction)
  const [outcome, setOutcome] = useState<Outcome<R>>(IDLE)
  const latest = useRef(action)
  // Before any effect of a child can call it. Unlike a layout effect, this draws no warning from React 18's server.
  useInsertionEffect(() => void (latest.current = action))
  const calls = useRef(0)

  const write = useCallback(async (...args: A) => {
    const call = ++calls.current
    setOutcome({ ...IDLE, status: 'writing' })
    let ended: Outcome<R>
    try {
      ended = outcomeOf(await latest.current(...args))
    } catch (error) {
      ended = { status: 'failed', result: undefined, error }
    }
    if (call === calls.current) setOutcome(ended)
    return ended.result
  }, [])
  const reset = useCallback(() => (calls.current++, setOutcome(IDLE)), [])
  return useMemo(() => ({ ...outcome, isWriting: outcome.status === 'writing', write, reset }), [outcome, write, reset])
}
