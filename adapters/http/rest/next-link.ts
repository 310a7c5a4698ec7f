/** Whether what a body names as its `next` is a URL. A cursor in Base64 may begin with a slash too, but has no query. */
export function isLink(next: unknown, list: string): next is string {
  if (typeof next !== 'string') return false
  const folder = new URL(list).pathname.replace(/\/?$/, '/')
  return /^(https?:\/\/|\/[^\s?]*\?|[\w./-]*\?[^\s=]+=)/i.test(next) || (folder !== '/' && next.startsWith(folder))
}

/**
 * The link, if the app's headers may go there. A server behind a proxy that ends TLS writes `http:` in its links, so
 * one that differs from `list` only in its scheme is taken to mean the origin of `list`.
 */
export function withinOrigin(link: URL, list: string): URL | undefined {
  const { protocol, origin } = new URL(list)
  const own = new URL(link)
  own.protocol = protocol
  return own.origin === origin ? own : undefined
}

/** A link as a cursor. Cursors are stored, so it leaves out the query of the list's own URL, which may hold a key. */
export function cursorOfLink(link: URL, list: string): string {
  const own = new URL(list).searchParams
  const query = [...link.searchParams].filter(([name, value]) => own.getAll(name).join() !== value || !own.has(name))
  return `${link.pathname}?${new URLSearchParams(query)}`
}

/** The link that `cursorOfLink` was given. */
export function linkOfCursor(cursor: string, list: string): URL {
  const link = new URL(cursor, list)
  const named = new Set(link.searchParams.keys())
  for (const [name, value] of new URL(list).searchParams) if (!named.has(name)) link.searchParams.append(name, value)
  return link
}
