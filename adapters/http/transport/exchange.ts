import type { Endpoint } from './endpoint.js'
import { followRedirects, isSameOrigin } from './redirects.js'

/** A request that was answered, with the whole body read, which also frees the connection. */
export interface Exchange {
  method: string
  url: string
  /** What links in the answer are relative to: `url`, or where a redirect within its origin led. */
  base: string
  /** 0 for a redirect that a browser hides. */
  status: number
  headers: Headers
  /** The body, or its start if it is too large. */
  text: string
  /** The parsed body, or `undefined` if it is not JSON or is over a limit. */
  json: unknown
  /** Which limit the body is over, in words. */
  overLimit?: string | undefined
  /** The URL that answered, if a redirect was followed. */
  redirectedTo?: string | undefined
}

const MAX_BODY_SIZE = 128 * 2 ** 20
const MAX_DEPTH = 256
const START_KEPT = 4096

/** Sends `request` and reads the answer. A network error or an abort is passed on as `fetch` threw it. */
export async function exchange(endpoint: Endpoint, request: Request): Promise<Exchange> {
  const answer = await readAnswer(endpoint, request, await send(endpoint, request))
  endpoint.request.signal.throwIfAborted()
  return answer
}

export function send(endpoint: Endpoint, request: Request): Promise<Response> {
  // The signal goes to fetch itself: in Node, one that is only on a Request is lost if that is garbage-collected.
  const init = { signal: endpoint.signal }
  // Called bare, because a browser's fetch refuses any other `this`.
  const call = endpoint.fetch ?? fetch
  if (request.redirect !== 'follow' || !(endpoint.hasAppHeaders || endpoint.fetch)) return call(request, init)
  // The app's own `fetch` may add credentials to all that it sends.
  return followRedirects(request, (next, isElsewhere) => (isElsewhere ? fetch : call)(next, init))
}

/** Reads a response's body, within the endpoint's limits. */
export async function readAnswer(endpoint: Endpoint, request: Request, response: Response): Promise<Exchange> {
  const { maxBodySize = MAX_BODY_SIZE } = endpoint
  const [text, isWhole] = await textOf(response, maxBodySize)
  if (isWhole) return { ...answerOf(request, response, ''), text, ...parseWithin(endpoint, text) }
  const overLimit = `the body is larger than ${maxBodySize} bytes. See the option "maxBodySize".`
  return { ...answerOf(request, response, ''), text, overLimit }
}

async function textOf(response: Response, limit: number): Promise<[text: string, isWhole: boolean]> {
  // Some runtimes have no streams.
  const reader = response.body?.getReader?.()
  if (!reader)
    return response.text().then((text) => (text.length > limit ? [text.slice(0, START_KEPT), false] : [text, true]))
  const isDeclaredOver = Number(response.headers.get('content-length')) > limit
  const decoder = new TextDecoder()
  const parts: string[] = []
  let size = 0
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    parts.push(decoder.decode(chunk.value, { stream: true }))
    size += chunk.value.length
    if (size <= limit && !isDeclaredOver) continue
    reader.cancel().catch(() => {})
    return [parts[0]!.slice(0, START_KEPT), false]
  }
  return [parts.join('') + decoder.decode(), true]
}

/** Copying, comparing and storing a value all recurse, so one that is nested too deeply must not get in. */
export function parseWithin({ maxDepth = MAX_DEPTH }: Endpoint, text: string): Pick<Exchange, 'json' | 'overLimit'> {
  const json = parseJson(text)
  let level = [json]
  for (let depth = 0; level.length > 0; depth++) {
    const containers = level.filter((part) => typeof part === 'object' && part !== null)
    if (containers.length > 0 && depth >= maxDepth) {
      return {
        json: undefined,
        overLimit: `the JSON is nested over ${maxDepth} levels deep. See the option "maxDepth".`,
      }
    }
    level = []
    for (const container of containers)
      for (const member of Object.values(container)) if (typeof member === 'object') level.push(member)
  }
  return { json }
}

export function answerOf({ method, url }: Request, response: Response, text: string): Exchange {
  const { status, headers } = response
  const redirectedTo = response.redirected ? response.url : undefined
  const base = redirectedTo && isSameOrigin(redirectedTo, url) ? redirectedTo : url
  return { method, url, base, status, headers, text, json: parseJson(text), redirectedTo }
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

export function isSuccess(status: number): boolean {
  return status >= 200 && status < 300
}

export function isGone(status: number): boolean {
  return status === 404 || status === 410
}

/** The JSON of the body, else its text, else `undefined`. */
export function bodyOf({ json, text }: Exchange): unknown {
  return json === undefined ? text || undefined : json
}
