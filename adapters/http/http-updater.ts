import { aFunction, checkOption, checkOptions, oneOf } from '../../src/check-options.js'
import {
  type FetchedData,
  RetryAfter,
  StoreError,
  type UpdaterContext,
  WriteConflict,
  WriteRejected,
} from '../../src/index.js'
import { aTarget, type Endpoint, endpointOf, type HttpOptions, httpRules, type HttpTarget } from './endpoint.js'
import { type Exchange, isGone, isSuccess } from './exchange.js'
import { responseError, statusError } from './http-error.js'
import { jsonBodyOf } from './json-body.js'
import { dataOf, read } from './read-resource.js'
import { adopted, holdsValue, type HttpReply, replyOf } from './reply.js'
import { watchRunningAttempts } from './running-attempts.js'
import { write } from './write-resource.js'
import { verdictOf, type WriteVerdict } from './write-verdict.js'

export interface HttpUpdaterOptions<K, V> extends HttpOptions<K, V> {
  /** How a value is sent. Default: the method of the `Request`, if it has one other than GET, else `'PUT'`. */
  method?: 'PUT' | 'PATCH' | 'POST' | undefined
  /** Finds the server's version of the value in a reply, to be checked by `schema`. `undefined` keeps what was sent. */
  adopt?: ((reply: HttpReply, key: K) => unknown) | undefined
  /** Overrides what an answer means for a write. `undefined` keeps `verdict`, the usual meaning. */
  classify?:
    | ((
        reply: HttpReply,
        write: { key: K; method: string; attempt: number; verdict: WriteVerdict },
      ) => WriteVerdict | undefined | PromiseLike<WriteVerdict | undefined>)
    | undefined
}

/** The `updater` of a mutable store. Spread it to add `onSuccess` or `onFailure`. */
export interface HttpUpdater<K, V> {
  post: (key: K, value: unknown, context: UpdaterContext<unknown>) => Promise<HttpReply>
  remove: (key: K, context: UpdaterContext<unknown>) => Promise<HttpReply>
  adopt: (reply: HttpReply, key: K) => Promise<FetchedData<V | undefined>>
}

/**
 * An updater that sends values as JSON with PUT, and removes them with DELETE. Each write carries its
 * `Idempotency-Key` and, where the server gave a strong ETag, `If-Match`.
 *
 * @example
 * const url = (id: number) => buildUrl(api, ['notes', id])
 * const notes = createMutableStore({
 *   fetcher: httpFetcher(url, { schema: Note }),
 *   updater: httpUpdater(url, { schema: Note }),
 * })
 */
export function httpUpdater<K = undefined, V = never>(
  target: HttpTarget<K>,
  options: HttpUpdaterOptions<K, V> = {},
): HttpUpdater<K, NoInfer<V>> {
  checkOption('target', target, aTarget)
  checkOptions(options, { ...httpRules, method: oneOf('PUT', 'PATCH', 'POST'), adopt: aFunction, classify: aFunction })
  const { schema, classify, adopt = (reply: HttpReply) => (reply.isValue ? reply.body : undefined) } = options
  const mayStillBeRunning = watchRunningAttempts()

  /** Gives the answer if the write was accepted, and otherwise throws what tells the store why not. */
  async function deliver(key: K, body: string | null, context: UpdaterContext<unknown>): Promise<Exchange> {
    const { writeId, attempt, signal } = context
    const endpoint = await endpointOf(target, options, key, signal)
    const ownMethod = endpoint.request.method === 'GET' ? 'PUT' : endpoint.request.method
    const method = body === null ? 'DELETE' : (options.method ?? ownMethod)
    const answer = await write(endpoint, method, body, context)

    const usual = verdictOf(answer, mayStillBeRunning(writeId, attempt, answer.status))
    const verdict = (await classify?.(replyOf(answer), { key, method, attempt, verdict: usual })) ?? usual
    checkOption('classify()', verdict, oneOf('accepted', 'retry', 'conflict', 'rejected'))
    if (verdict === 'accepted') return answer

    const error =
      isSuccess(answer.status) && usual === 'retry'
        ? responseError(
            answer,
            'with a web page, so the write may not have arrived. Check the URL and the network login.',
          )
        : statusError(answer)
    if (verdict === 'rejected') throw new WriteRejected(error, { cause: error })
    if (verdict === 'conflict') throw await conflictAt(endpoint, error)
    throw error.retryAfter === undefined ? error : new RetryAfter(error.retryAfter, { cause: error })
  }

  /** If the current value cannot be read, that error is thrown: a passing failure, which keeps the write. */
  async function conflictAt(endpoint: Endpoint, cause: unknown): Promise<WriteConflict<V>> {
    const headers = new Headers(endpoint.headers)
    for (const name of ['content-type', 'if-match', 'if-none-match', 'if-unmodified-since']) headers.delete(name)
    const answer = await read(endpoint, { method: 'GET', headers })
    if (isGone(answer.status)) return new WriteConflict<V>(undefined, { cause })
    const { value, etag } = await dataOf(answer, schema)
    return new WriteConflict(value, { etag, cause })
  }

  return {
    post: (key, value, context) =>
      rejectingBadInput(async () => {
        const { text, parsesBack } = jsonBodyOf(value)
        const answer = await deliver(key, text, context)
        // With no schema to revive them, the echo would turn the value's dates into strings.
        return replyOf(answer, (parsesBack || schema !== undefined) && holdsValue(answer, text))
      }),
    remove: (key, context) => rejectingBadInput(async () => replyOf(await deliver(key, null, context))),
    adopt: async (reply, key) => adopted(reply, await adopt(reply, key), schema),
  }
}

/** No retry can send a key that fits no URL, or a value that JSON cannot hold. */
export async function rejectingBadInput<T>(send: () => Promise<T>): Promise<T> {
  try {
    return await send()
  } catch (error) {
    const isBadInput = error instanceof StoreError && (error.code === 'INVALID_KEY' || error.code === 'INVALID_VALUE')
    throw isBadInput ? new WriteRejected(error, { cause: error }) : error
  }
}
