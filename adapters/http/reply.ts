import { type FetchedData, FetcherResult } from '../../src/index.js'
import { isStrong } from './etag.js'
import { bodyOf, type Exchange } from './exchange.js'
import { isRecord } from './json-body.js'
import { type StandardSchema, validate } from './standard-schema.js'
import { resolve } from './write-resource.js'

/** The server's answer to a write: the `response` of a synced write's result. */
export interface HttpReply {
  status: number
  headers: Headers
  /** The JSON of the body, else its text, else `undefined`. */
  body: unknown
  /** Whether the body was taken for the server's version of the value, rather than for a receipt. */
  isValue: boolean
}

export function replyOf(answer: Exchange, isValue = false): HttpReply {
  return { status: answer.status, headers: answer.headers, body: bodyOf(answer), isValue }
}

/**
 * Whether a body is the resource itself. A schema cannot decide that: one whose fields are all optional takes
 * `{ ok: true }` too. Either the server says so (RFC 9110, 8.7), or the body has every field that was sent, and at
 * least one of them unchanged.
 */
export function holdsValue({ json, headers, url, status }: Exchange, sentText: string): boolean {
  if (json === undefined || status === 202) return false
  if (resolve(headers.get('content-location'), url)?.href === url) return true
  const sent: unknown = JSON.parse(sentText)
  if (!isRecord(sent) || !isRecord(json)) return JSON.stringify(json) === sentText
  const names = Object.keys(sent)
  return (
    names.every((name) => Object.hasOwn(json, name)) &&
    names.some((name) => JSON.stringify(json[name]) === JSON.stringify(sent[name]))
  )
}

/** What the store keeps after a write. A `version` of `undefined` keeps the value that was sent. */
export async function adopted<V>(
  reply: HttpReply,
  version: unknown,
  schema: StandardSchema<V> | undefined,
): Promise<FetchedData<V | undefined>> {
  const etag = reply.headers.get('etag')
  if (version === undefined) {
    // Frameworks put a weak tag on any body. It names that body, not the value, and could bring a false 304.
    return FetcherResult.data(undefined, { etag: reply.body === undefined || isStrong(etag) ? etag : undefined })
  }
  const result = await validate(schema, version)
  // The write has arrived, so a misfit is no failure. Without a tag the next read gets the body, and reports it.
  return result.issues ? FetcherResult.data(undefined) : FetcherResult.data(result.value, { etag })
}
