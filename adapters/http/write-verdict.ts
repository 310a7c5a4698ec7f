import { type Exchange, isGone, isSuccess } from './exchange.js'
import { retryAfterOf } from './retry-after.js'

/** What an answer means for a write: delivered, to be tried again, to be merged and resent, or refused for good. */
export type WriteVerdict = 'accepted' | 'retry' | 'conflict' | 'rejected'

const PASSING = [401, 408, 425, 429]

export function verdictOf(answer: Exchange, mayStillBeRunning: boolean): WriteVerdict {
  const { status, method, headers } = answer
  if (isSuccess(status)) return isWebPage(answer) ? 'retry' : 'accepted'
  if (method === 'DELETE' && isGone(status)) return 'accepted'
  if (status === 412) return 'conflict'
  if (status === 409) return mayStillBeRunning ? 'retry' : 'conflict'
  // With Retry-After, "too large" is temporary (RFC 9110, 15.5.14).
  if (status === 413 && retryAfterOf(headers) !== undefined) return 'retry'
  return isRefusal(status) ? 'rejected' : 'retry'
}

/** Whether the same request would get the same failing answer later. */
export function isRefusal(status: number): boolean {
  return status >= 400 && status < 500 && !PASSING.includes(status)
}

/** A captive portal or a single-page app's fallback. The type alone does not tell: Express labels "OK" as HTML. */
function isWebPage({ headers, text, json }: Exchange): boolean {
  if (json !== undefined) return false
  const isLabelled = /html/i.test(headers.get('content-type') ?? '')
  return isLabelled ? /<[a-z!]/i.test(text) : /<(!doctype html|html|head|meta|script)\b/i.test(text)
}
