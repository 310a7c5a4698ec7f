import { createParser, type EventSourceMessage } from 'eventsource-parser'
import { StoreError } from '../../../src/index.js'
import { responseError } from '../http-error.js'
import type { Endpoint } from '../transport/endpoint.js'
import { answerOf, type Exchange, isSuccess, readAnswer, send } from '../transport/exchange.js'
import { type Timers, within } from './reconnect-wait.js'

/** What one connection leaves for the next. */
export interface Resume {
  lastEventId: string
  /** The wait in milliseconds that the server last asked for with `retry:`. */
  retry: number | undefined
}

export interface StreamLimits {
  readonly clock: Timers
  readonly idleTimeout: number
  readonly maxEventSize: number
}

export interface EventStream {
  /** The request and the head of its answer, for errors. With a failing status it has the body too. */
  readonly head: Exchange
  /**
   * Missing with a failing status. They end when the server ends them or falls silent. One that is too large is thrown
   * as an `HttpError`.
   */
  readonly events?: AsyncGenerator<EventSourceMessage>
}

/** Opens one connection, which lasts until the endpoint's signal aborts. It gives `undefined` for 204, by which a server says not to come back. */
export async function openEventStream(
  endpoint: Endpoint,
  resume: Resume,
  limits: StreamLimits,
): Promise<EventStream | undefined> {
  const { clock, idleTimeout } = limits
  const request = requestFor(endpoint, resume)
  const response = await within(clock, idleTimeout, send(endpoint, request))
  if (!response) {
    throw new StoreError('TIMEOUT', `The event stream did not open within "idleTimeout", ${idleTimeout} ms.`)
  }
  const head = answerOf(request, response, '')
  if (!isSuccess(response.status)) {
    return { head: (await within(clock, idleTimeout, readAnswer(endpoint, request, response))) ?? head }
  }
  if (response.status === 204) return undefined
  if (response.body && /^text\/event-stream\s*(;|$)/i.test(response.headers.get('content-type') ?? '')) {
    return { head, events: eventsIn(head, response.body, resume, limits) }
  }
  // It may never end, so it is not read.
  response.body?.cancel().catch(() => {})
  throw responseError(head, 'events come as text/event-stream. Check the URL, and that no login page or proxy answers.')
}

function requestFor({ request: given, headers }: Endpoint, resume: Resume): Request {
  // A header holds bytes, and this one's are the id's UTF-8.
  const bytes = Array.from(new TextEncoder().encode(resume.lastEventId), (byte) => String.fromCharCode(byte))
  const id = bytes.join('')
  // Node's fetch refuses a control character, and would do so at every later connection.
  if (/^[\t\x20-\x7e\x80-\xff]+$/.test(id)) headers.set('last-event-id', id)
  const { referrer, referrerPolicy } = given
  const init = { headers, cache: 'no-store' as const, referrer, referrerPolicy }
  return new Request(given.body ? given.clone() : given, init)
}

async function* eventsIn(
  head: Exchange,
  body: ReadableStream<Uint8Array>,
  resume: Resume,
  limits: StreamLimits,
): AsyncGenerator<EventSourceMessage> {
  const { clock, idleTimeout, maxEventSize } = limits
  const parsed: EventSourceMessage[] = []
  let isTooLarge = false
  const parser = createParser({
    // This bounds an event that is not whole yet. Its last line still has the field's name in it.
    maxBufferSize: maxEventSize + 'data: '.length,
    onError: ({ type }) => (isTooLarge ||= type === 'max-buffer-size-exceeded'),
    onEvent: (event) => {
      isTooLarge ||= event.data.length > maxEventSize
      if (isTooLarge) return
      resume.lastEventId = event.id ?? resume.lastEventId
      parsed.push(event)
    },
    onRetry: (ms) => (resume.retry = ms),
  })
  const decoder = new TextDecoder()
  const reader = body.getReader()
  let isAfterReturn = false
  try {
    while (!isTooLarge) {
      const chunk = await within(clock, idleTimeout, reader.read())
      if (!chunk || chunk.done) return
      const text = decoder.decode(chunk.value, { stream: true })
      if (text === '') continue
      // The parser holds back a line that ends in CR until it sees whether LF follows, and with it the whole event.
      parser.feed((isAfterReturn ? text.replace(/^\n/, '') : text).replace(/\r\n?/g, '\n'))
      isAfterReturn = text.endsWith('\r')
      yield* parsed.splice(0)
    }
  } finally {
    reader.cancel().catch(() => {})
  }
  // Resuming would bring the same event again.
  resume.lastEventId = ''
  throw responseError(head, `an event is longer than ${maxEventSize} characters. See the option "maxEventSize".`)
}
