import type { Endpoint } from '../transport/endpoint.js'
import { type Exchange, isSuccess } from '../transport/exchange.js'
import { type Fields, jsonOf } from '../transport/json-body.js'
import { believed, isGonePage } from '../transport/probe.js'
import { read } from '../transport/read-resource.js'
import { type StandardSchema, validate } from '../transport/standard-schema.js'
import { isWebPage } from '../transport/write-verdict.js'
import { likeness, type Pick, placesIn, withIdsAsIn } from './find-resource.js'

/** The server's version of a resource that is about to be written. */
export interface Current {
  readonly answer: Exchange
  /** As readers get it, or `undefined` if it does not fit the schema. */
  readonly value: unknown
  /** That as JSON, in the form that the app has it, to compare with an edit. */
  readonly json: Fields
  /** What an edit is laid over: the server's own JSON, which has the fields that a schema strips. */
  readonly whole: Fields
  readonly pick: Pick
}

export interface Shape {
  readonly schema?: StandardSchema<unknown> | undefined
  readonly idField: string
}

/** Reads the URL of a write, or another of its origin. */
export function readCurrent(endpoint: Endpoint, url?: string): Promise<Exchange> {
  const request = url ? new Request(url, { credentials: endpoint.request.credentials }) : endpoint.request
  const headers = new Headers(endpoint.headers)
  for (const name of ['content-type', 'if-match', 'if-none-match', 'if-unmodified-since']) headers.delete(name)
  // A proxy that compresses a body weakens or changes its tag. Browsers drop this header.
  headers.set('accept-encoding', 'identity')
  const mayBeFromGateway = (answer: Exchange): boolean =>
    isGonePage(answer) || (isSuccess(answer.status) && isWebPage(answer))
  return believed(endpoint, () => read({ ...endpoint, request }, { method: 'GET', headers }), mayBeFromGateway)
}

/** The part of an answer that is plainly a version of `base`, if there is one. */
export async function currentIn(
  answer: Exchange,
  base: Fields,
  shape: Shape,
  given?: Pick,
): Promise<Current | undefined> {
  let best: Current | undefined
  let bestLikeness = 0
  for (const pick of isSuccess(answer.status) ? placesIn(answer.json, given) : []) {
    const part = pick(answer.json)
    const result = part === undefined ? undefined : await validate(shape.schema, part)
    const value = result?.issues ? undefined : result?.value
    const json = shape.schema && value !== undefined ? jsonOf(value) : part
    const found = likeness(json, base, shape.idField)
    if (found <= bestLikeness) continue
    const whole = (likeness(part, base, shape.idField) >= found ? part : json) as Fields
    best = { answer, value, json: withIdsAsIn(base, json, shape.idField) as Fields, whole, pick }
    bestLikeness = found
  }
  return best
}
