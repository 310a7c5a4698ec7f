/** A store's tag can be any text, as from a fallback fetcher, and a header cannot. `*` would match every version. */
export function isSendable(etag: string | null | undefined): etag is string {
  return typeof etag === 'string' && etag !== '*' && /^[\x20-\x7e\x80-\xff]+$/.test(etag)
}

/** `If-Match` compares strongly, so a weak tag there would fail every time (RFC 9110, 13.1.1). */
export function isStrong(etag: string | null | undefined): etag is string {
  return isSendable(etag) && !/^W\//i.test(etag)
}

/** The server's own tag, if a proxy that compressed the body has weakened it or named the coding in it. */
export function unaltered(etag: string | null | undefined): string | undefined {
  return etag?.replace(/^W\//i, '').replace(/(--?|[;:+])(gzip|br|deflate|zstd|gunzip)(?="$)/i, '')
}
