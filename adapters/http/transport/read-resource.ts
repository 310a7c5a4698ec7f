import { type FetchedData, FetcherResult } from '../../../src/index.js'
import { responseError, statusError } from '../http-error.js'
import type { Endpoint } from './endpoint.js'
import { type Exchange, exchange, isSuccess } from './exchange.js'
import { describeIssues, type StandardSchema, validate } from './standard-schema.js'

/** Sends the endpoint's request as a read, with `changes` made to it. */
export function read(endpoint: Endpoint, changes: { method?: string; headers: Headers }): Promise<Exchange> {
  const { request } = endpoint
  // 'no-cache' keeps a browser's cache from answering with a value older than a write. It also makes fetch send
  // "Cache-Control: max-age=0" rather than "no-cache", to which Express never answers 304.
  const cache = request.cache === 'default' ? 'no-cache' : request.cache
  const { referrer, referrerPolicy } = request
  const reusable = request.body ? request.clone() : request
  return exchange(endpoint, new Request(reusable, { ...changes, cache, referrer, referrerPolicy }))
}

/** The checked value in a successful answer, with its tag. Throws an `HttpError` for any other answer. */
export async function dataOf<V>(answer: Exchange, schema: StandardSchema<V> | undefined): Promise<FetchedData<V>> {
  if (!isSuccess(answer.status)) throw statusError(answer)
  if (answer.overLimit) throw responseError(answer, answer.overLimit)
  if (answer.json === undefined) {
    const problem = answer.text === '' ? 'the body is empty' : 'the body is not JSON'
    throw responseError(answer, `${problem}. Check the URL, and that no login page or proxy answers in its place.`)
  }
  const result = await validate(schema, answer.json)
  if (result.issues) {
    const problem = `the body does not fit the schema (${describeIssues(result.issues)}). Fix the schema or the server.`
    throw responseError(answer, problem, result.issues)
  }
  return FetcherResult.data(result.value, { etag: answer.headers.get('etag') })
}
