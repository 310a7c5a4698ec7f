import { invalidOption } from '../../src/check-options.js'
import type { UpdaterContext } from '../../src/index.js'
import type { Endpoint } from './endpoint.js'
import { isStrong } from './etag.js'
import { type Exchange, exchange } from './exchange.js'

const MAX_REDIRECTS = 5

/** Sends one attempt at a write. */
export async function write(
  endpoint: Endpoint,
  method: string,
  body: string | null,
  { writeId, etag }: UpdaterContext<unknown>,
): Promise<Exchange> {
  const { request } = endpoint
  if (request.body) throw invalidOption('The Request for an updater must have no body: the value is sent as its body.')
  const headers = new Headers(endpoint.headers)
  headers.set('idempotency-key', writeId)
  if (isStrong(etag)) headers.set('if-match', etag)
  if (body === null) headers.delete('content-type')
  else if (!headers.has('content-type')) headers.set('content-type', 'application/json')

  // Left to itself, fetch turns a redirected write into a GET, whose 200 would pass for delivery.
  const { credentials, mode, keepalive, referrer, referrerPolicy } = request
  const init = {
    method,
    headers,
    body,
    redirect: 'manual' as const,
    credentials,
    mode,
    keepalive,
    referrer,
    referrerPolicy,
  }
  let answer = await exchange(endpoint, new Request(request, init))
  for (let hops = 0; hops < MAX_REDIRECTS; hops++) {
    const next = request.redirect === 'follow' && safeRedirectOf(answer)
    if (!next) break
    answer = await exchange(endpoint, new Request(next, init))
  }
  return answer
}

/** Only 307 and 308 ask for the same request again, and only its own origin may see the credentials. */
function safeRedirectOf({ status, headers, url }: Exchange): URL | undefined {
  const next = status === 307 || status === 308 ? resolve(headers.get('location'), url) : undefined
  return next?.origin === new URL(url).origin && !next.username && !next.password ? next : undefined
}

export function resolve(reference: string | null, base: string): URL | undefined {
  return reference !== null && URL.canParse(reference, base) ? new URL(reference, base) : undefined
}
