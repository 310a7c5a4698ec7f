import { type Clock, FetcherResult, StoreError } from '../../../src/index.js'
import {
  aLimit,
  aName,
  anAmount,
  checkOption,
  checkOptions,
  optionsOf,
  withMethods,
} from '../../../src/options/check-options.js'
import { HttpError, responseError, statusError } from '../http-error.js'
import { aTarget, endpointOf, type HttpOptions, httpRules, type HttpTarget } from '../transport/endpoint.js'
import { type Exchange, parseWithin } from '../transport/exchange.js'
import { describeIssues, type StandardSchema, validate } from '../transport/standard-schema.js'
import { isPassing } from '../transport/write-verdict.js'
import { openEventStream, type Resume } from './event-stream.js'
import { reconnectDelay, wait } from './reconnect-wait.js'

export interface SseOptions<K, V> extends HttpOptions<K, V> {
  /** The type of the events that hold values. Others are passed over. Default `'message'`. */
  event?: string | undefined
  /** The waits before connecting again, which double while that fails. Default: 1 s, up to 30 s. */
  reconnect?: { baseDelay?: number | undefined; maxDelay?: number | undefined } | undefined
  /**
   * Milliseconds of silence after which the connection is taken for dead, and opened again. A comment counts as life.
   * Default 120,000.
   */
  idleTimeout?: number | undefined
  /** The most characters in one event's data. Default 32 × 2²⁰. */
  maxEventSize?: number | undefined
  clock?: Clock | undefined
}

/** A store's live `fetcher`, or a collection's `observeOne` or `observeMany`. */
export type SseFetcher<K, V> = (key: K, context: { signal: AbortSignal }) => AsyncIterable<FetcherResult<V>>

/**
 * A live fetcher of server-sent events, each of which holds the key's whole value as JSON. It connects again when the
 * connection ends or falls silent, with new headers and `Last-Event-ID`.
 *
 * @example
 * const prices = createStore({
 *   fetcher: sseFetcher((symbol: string) => buildUrl(api, ['prices', symbol]), { schema: Price }),
 * })
 */
export function sseFetcher<K = undefined, V = unknown>(
  target: HttpTarget<K>,
  options: SseOptions<K, V> = {},
): NoInfer<SseFetcher<K, V>> {
  checkOption('target', target, aTarget)
  checkOptions(options, {
    ...httpRules,
    event: aName,
    reconnect: optionsOf({ baseDelay: anAmount, maxDelay: anAmount }),
    idleTimeout: aLimit,
    maxEventSize: aLimit,
    clock: withMethods(['setTimeout', 'clearTimeout']),
  })
  const {
    schema,
    event: wanted = 'message',
    clock = globalThis,
    idleTimeout = 120_000,
    maxEventSize = 32 * 2 ** 20,
  } = options
  const { baseDelay = 1000, maxDelay = 30_000 } = options.reconnect ?? {}

  return async function* (key, context) {
    const resume: Resume = { lastEventId: '', retry: undefined }
    let { signal } = context
    for (let failures = 0; !signal.aborted; failures++) {
      const connection = new AbortController()
      const hangUp = (): void => connection.abort(signal.reason)
      let problem: { error: unknown } | undefined
      let isRefused = false
      const failuresBefore = failures
      try {
        const endpoint = await endpointOf(target, options, key, context.signal, 'text/event-stream')
        signal = endpoint.signal
        signal.throwIfAborted()
        signal.addEventListener('abort', hangUp)
        const limits = { clock, idleTimeout, maxEventSize }
        const stream = await openEventStream({ ...endpoint, signal: connection.signal }, resume, limits)
        if (!stream) return
        const { head, events } = stream
        isRefused = head.status >= 400 && !isPassing(head)
        if (!events) throw failureOf(head)
        failures = 0
        for await (const { event, data } of events) {
          // Servers send empty events to keep a connection open, or to set the id.
          if ((event ?? 'message') !== wanted || data === '') continue
          yield await resultOf({ ...head, text: data, ...parseWithin(endpoint, data) }, schema)
        }
      } catch (error) {
        if (signal.aborted) break
        if (isRefused || isMistake(error)) throw error
        // A connection that opens only to send too much is no success, or each second would bring all of it again.
        if (error instanceof HttpError) failures = failuresBefore
        problem = { error }
      } finally {
        signal.removeEventListener('abort', hangUp)
        hangUp()
      }
      if (problem) yield FetcherResult.error(problem.error)
      const retryAfter = (problem?.error instanceof HttpError && problem.error.retryAfter) || 0
      const asked = resume.retry ?? 0
      const own = failures === 0 && resume.retry !== undefined ? 0 : reconnectDelay(failures, baseDelay, maxDelay)
      await wait(clock, Math.max(own, asked, retryAfter), signal)
    }
    // A plain end would confirm the local copy, so the abort of a user's own Request is told.
    if (!context.signal.aborted) signal.throwIfAborted()
  }
}

function isMistake(error: unknown): boolean {
  return error instanceof StoreError && (error.code === 'INVALID_KEY' || error.code === 'INVALID_OPTION')
}

function failureOf(answer: Exchange): HttpError {
  const error = statusError(answer)
  if (answer.overLimit) error.message += ` Also, ${answer.overLimit}`
  return error
}

async function resultOf<V>(event: Exchange, schema?: StandardSchema<V>): Promise<FetcherResult<V>> {
  if (event.json === undefined) {
    const problem = event.overLimit ?? 'an event is not JSON. Fix the server, or see the option "event".'
    return FetcherResult.error(responseError(event, problem))
  }
  const result = await validate(schema, event.json)
  if (!result.issues) return FetcherResult.data(result.value)
  const problem = `an event does not fit the schema (${describeIssues(result.issues)}). Fix the schema or the server.`
  return FetcherResult.error(responseError(event, problem, result.issues))
}
