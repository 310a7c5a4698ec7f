import { FetchCall } from '../../engine/fetch/fetch-call.js'
import { FetcherResult } from '../../store/fetcher-result.js'

/** The first value of a live form, for a `remote` that has no `find` form to ask. */
export function firstPushed(
  observe: (context: { signal: AbortSignal }) => unknown,
  signal: AbortSignal,
  report: (error: unknown) => void,
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted()
    const call = new FetchCall((step) => {
      call.abort()
      if (step.kind === 'error') reject(step.error)
      else resolve(step.kind === 'value' ? step.value : FetcherResult.noNewData())
    }, report)
    signal.addEventListener('abort', () => (call.abort(), reject(signal.reason)), { once: true })
    call.start({ fetch: (_, context) => observe(context) }, undefined, undefined)
  })
}
