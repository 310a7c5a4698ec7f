import { type Exchange, isGone, isSuccess } from './exchange.js'

/** What an answer means for a write: delivered, to be tried again, to be merged and resent, or refused for good. */
export type WriteVerdict = 'accepted' | 'retry' | 'conflict' | 'rejected'

const PASSING = [401, 408, 425, 429]

export function verdictOf(answer: Exchange): WriteVerdict {
  const { status, method } = answer
  // A redirect that was followed may have turned the write into a GET.
  if (answer.redirectedTo && status < 400) return 'retry'
  if (isSuccess(status)) return isWebPage(answer) ? 'retry' : 'accepted'
  if (method === 'DELETE' && isGone(status)) return 'accepted'
  if (status === 409 || status === 412) return 'conflict'
  return status < 400 || isPassing(answer) ? 'retry' : 'rejected'
}

/** Whether an error may be over later. `Retry-After` makes a 413 so (RFC 9110, 15.5.14), and a 403 a rate limit. */
export function isPassing({ status, headers }: Pick<Exchange, 'status' | 'headers'>): boolean {
  return status >= 400 && (!isRefusal(status) || ((status === 403 || status === 413) && headers.has('retry-after')))
}

/** Whether the same request would get the same failing answer later. */
export function isRefusal(status: number): boolean {
  return status >= 400 && status < 500 && !PASSING.includes(status)
}

/** A captive portal or a single-page app's fallback. The type alone does not tell: Express labels "OK" as HTML. */
export function isWebPage({ headers, text, json, overLimit }: Exchange): boolean {
  if (json !== undefined || (overLimit && /^\s*[[{]/.test(text))) return false
  const isLabelled = /html/i.test(headers.get('content-type') ?? '')
  return isLabelled ? /<[a-z!]/i.test(text) : /<(!doctype html|html|head|meta|script)\b/i.test(text)
}
