import { invalidOption } from '../../../src/options/check-options.js'
import type { Endpoint } from '../transport/endpoint.js'
import { isStrong } from '../transport/etag.js'
import { type Exchange, exchange } from '../transport/exchange.js'
import { hidesRedirects, isSameOrigin, resolve } from '../transport/redirects.js'

const MAX_REDIRECTS = 5

interface Write {
  readonly method: string
  readonly body: string | null
  readonly tag: string | undefined
  readonly key: string
  readonly isInsert: boolean | undefined
}

/** Sends one request of a write. */
export async function write(endpoint: Endpoint, { method, body, tag, key, isInsert }: Write): Promise<Exchange> {
  const { request } = endpoint
  if (request.body) throw invalidOption('The Request for an updater must have no body: the value is sent as its body.')
  const headers = new Headers(endpoint.headers)
  headers.set('idempotency-key', key)
  if (isStrong(tag)) headers.set('if-match', tag)
  if (body === null) headers.delete('content-type')
  else if (!headers.has('content-type')) headers.set('content-type', 'application/json')

  // Left to itself, fetch turns a redirected write into a GET. But an insert that is answered with a redirect must not
  // be made again, and in a browser following it is the only way to see where it leads.
  const redirect: RequestRedirect = isInsert && hidesRedirects(request.url) ? 'follow' : 'manual'
  const { credentials, mode, keepalive, referrer, referrerPolicy } = request
  const init = { method, headers, body, redirect, credentials, mode, keepalive, referrer, referrerPolicy }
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
  return next && isSameOrigin(next, url) && !next.username && !next.password ? next : undefined
}
