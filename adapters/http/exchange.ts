import type { Endpoint } from './endpoint.js'

/** A request that was answered, with the whole body read, which also frees the connection. */
export interface Exchange {
  method: string
  url: string
  /** What links in the answer are relative to: `url`, or where a redirect within its origin led. */
  base: string
  /** 0 for a redirect that a browser hides. */
  status: number
  headers: Headers
  text: string
  /** The parsed body, or `undefined` if it is not JSON. */
  json: unknown
}

/** Sends `request` and reads the answer. A network error or an abort is passed on as `fetch` threw it. */
export async function exchange(endpoint: Endpoint, request: Request): Promise<Exchange> {
  const response = await send(endpoint, request)
  const text = await response.text()
  endpoint.request.signal.throwIfAborted()
  return answerOf(request, response, text)
}

export function send(endpoint: Endpoint, request: Request): Promise<Response> {
  // Called bare, because a browser's fetch refuses any other `this`.
  const call = endpoint.fetch ?? fetch
  // The signal goes to fetch itself: in Node, one that is only on a Request is lost if that is garbage-collected.
  return call(request, { signal: endpoint.signal })
}

export function answerOf({ method, url }: Request, response: Response, text: string): Exchange {
  const { status, headers } = response
  const base = response.redirected && new URL(response.url).origin === new URL(url).origin ? response.url : url
  return { method, url, base, status, headers, text, json: parseJson(text) }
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
