import { responseError } from '../http-error.js'
import type { Endpoint } from './endpoint.js'
import { type Exchange, exchange, isGone, isSuccess } from './exchange.js'
import { isSameOrigin } from './redirects.js'
import { isRefusal, isWebPage } from './write-verdict.js'

/** The start of the body tells enough, and a list may be long. */
const PROBED_BYTES = 2048

/** A gateway with no API behind it answers 404 with a page of its own, and so do some APIs. */
export function isGonePage({ status, text, json }: Exchange): boolean {
  return isGone(status) && json === undefined && text.trim() !== ''
}

/**
 * Makes a request, and believes an answer that may be a gateway's only if it comes again after a probe has shown that the
 * API is there. The API may have come back between the first answer and the probe, hence the second.
 */
export async function believed(
  endpoint: Endpoint,
  request: () => Promise<Exchange>,
  mayBeFromGateway = isGonePage,
): Promise<Exchange> {
  const answer = await request()
  if (!endpoint.probe || !mayBeFromGateway(answer)) return answer
  if (await isApiThere(endpoint, await endpoint.probe())) return request()
  throw responseError(
    answer,
    'the API did not answer a probe, so a gateway may be answering in its place. See the option "probe".',
  )
}

async function isApiThere(endpoint: Endpoint, url: string): Promise<boolean> {
  const { credentials, mode } = endpoint.request
  const headers = new Headers(isSameOrigin(url, endpoint.request.url) ? endpoint.headers : {})
  for (const name of ['content-type', 'if-match', 'if-none-match']) headers.delete(name)
  const request = new Request(url, { headers, credentials, mode, cache: 'no-store' })
  const answer = await exchange({ ...endpoint, maxBodySize: PROBED_BYTES }, request)
  if (isSuccess(answer.status)) return !isWebPage(answer)
  if (answer.status === 405) return true
  return answer.json !== undefined && isRefusal(answer.status) && !isGone(answer.status)
}
