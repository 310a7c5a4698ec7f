import { applyEdit, equal, withDelivery } from '../../../src/edits/index.js'
import { type FetchedData, FetcherResult } from '../../../src/index.js'
import { isStrong } from '../transport/etag.js'
import { type Fields, isRecord } from '../transport/json-body.js'
import { resolve } from '../transport/redirects.js'
import { type StandardSchema, validate } from '../transport/standard-schema.js'
import type { Delivered } from './deliver.js'
import { placesIn, shareOf } from './find-resource.js'
import type { HttpReply } from './reply.js'
import type { Attempt } from './write-attempt.js'

/** The server's version of a value, as JSON. With `isWhole` false, the fields that the reply lacks are as they were sent. */
export interface Version {
  readonly json: unknown
  readonly isWhole: boolean
}

export interface Written extends Delivered {
  readonly base: Fields | undefined
  /** As the app gave it. */
  readonly sent: unknown
  readonly version: Version | undefined
  /** A PUT made the resource, so the next would erase the defaults that the server gave it. */
  readonly isNew: boolean
}

/** The version of the written value that an answer shows, if it is plainly that and no receipt. */
export function versionIn(attempt: Attempt, { answer, current }: Delivered): Version | undefined {
  const { json, headers, url, status } = answer
  const { value, writer } = attempt
  if (answer === current?.answer) return { json: current.pick(json), isWhole: true }
  if (json === undefined || status === 202) return undefined
  const merged = current ? applyEdit(attempt.base, value, current.json) : value
  const parts = placesIn(json, attempt.pickIn(answer)).map((pick) => pick(json))
  const shares = parts.map((part) => shareOf(part, merged, current?.json ?? attempt.base, writer.idField))
  if (shares.includes('all')) return { json: parts[shares.indexOf('all')], isWhole: true }
  // The server says that the body is the resource (RFC 9110, 8.7).
  if (resolve(headers.get('content-location'), url)?.href === url) return { json, isWhole: true }
  const part = parts[shares.indexOf('some')] as Fields | undefined
  return part && { json: { ...(value as Fields), ...part }, isWhole: false }
}

/** What the store keeps after a write. With no value in it, that is the value `sent`. */
export async function keptAfter(
  reply: HttpReply,
  version: Version | undefined,
  schema: StandardSchema<unknown> | undefined,
  { base, sent, current, versionField, hasOthersChanges, isNew }: Partial<Written> = {},
): Promise<FetchedData<unknown>> {
  const etag = reply.headers.get('etag')
  // The server has more than the value that the store keeps, so the next edit must read it first.
  const isBehind = !version?.isWhole && (current ? !equal(current.json, base) : isNew)
  // Frameworks put a weak tag on any body. It names that body, not the value.
  const isAboutValue = version?.isWhole || reply.body === undefined || isStrong(etag)
  const about = { etag: isAboutValue && !isBehind ? etag : undefined }
  if (version) {
    const result = await validate(schema, version.json)
    // The write has arrived, so a misfit is no failure. Without a tag the next read gets the body, and reports it.
    if (result.issues) return FetcherResult.data(undefined)
    if (version.isWhole || !isBehind)
      return withDelivery(FetcherResult.data(result.value, about), { asSent: !version.isWhole, hasOthersChanges })
  }
  const receipt = isRecord(reply.body) && versionField && !isBehind ? reply.body : undefined
  // CouchDB's receipt has `_rev` as `rev`.
  const next = receipt?.[versionField!] ?? receipt?.[versionField!.replace(/^_/, '')]
  if (next === undefined) return FetcherResult.data(undefined, about)
  return withDelivery(FetcherResult.data({ ...(sent as Fields), [versionField!]: next }, about), { asSent: true })
}
