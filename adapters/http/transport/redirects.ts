const MOST_REDIRECTS = 20

/** The headers that say nothing of who is asking. */
const HARMLESS = ['accept', 'accept-language', 'content-type', 'if-none-match', 'last-event-id']

export function resolve(reference: string | null, base: string): URL | undefined {
  return reference !== null && URL.canParse(reference, base) ? new URL(reference, base) : undefined
}

export function isSameOrigin(a: string | URL, b: string | URL): boolean {
  return new URL(a).origin === new URL(b).origin
}

export function isLogin(url: string | URL): boolean {
  return /\/(sign.?in|log.?[io]n|auth|sessions?|sso)(\/|\.|$)/i.test(new URL(url).pathname)
}

/** A browser's `fetch` tells nothing of a redirect that it does not follow. It is known by its refusal of this header. */
export function hidesRedirects(url: string): boolean {
  return !new Request(url, { headers: { cookie: 'a=b' } }).headers.has('cookie')
}

/** Follows a read's redirects as `fetch` would, but that drops only `Authorization` on the way to another origin. */
export async function followRedirects(
  first: Request,
  send: (request: Request, isElsewhere: boolean) => Promise<Response>,
): Promise<Response> {
  if (hidesRedirects(first.url)) return send(first, false)
  const { cache, credentials, referrer, referrerPolicy } = first
  const settings = { cache, credentials, referrer, referrerPolicy, redirect: 'manual' } as const
  let { method, headers, url } = first
  let body = first.body && (await first.clone().arrayBuffer())
  let isElsewhere = false
  let response = await send(new Request(first, settings), false)
  for (let hops = 0; hops < MOST_REDIRECTS; hops++) {
    const { status } = response
    const next = [301, 302, 303, 307, 308].includes(status) && resolve(response.headers.get('location'), url)
    if (!next || !/^https?:$/.test(next.protocol) || next.username || next.password) break
    response.body?.cancel().catch(() => {})
    if (status === 303 || (status < 303 && method === 'POST')) [method, body] = ['GET', null]
    isElsewhere ||= !isSameOrigin(next, first.url)
    if (isElsewhere)
      headers = new Headers(
        HARMLESS.flatMap((name): [string, string][] => (headers.has(name) ? [[name, headers.get(name)!]] : [])),
      )
    url = next.href
    response = await send(new Request(url, { ...settings, method, headers, body }), isElsewhere)
    Object.defineProperties(response, { redirected: { value: true }, url: { value: url } })
  }
  return response
}
