import { createParser, type EventSourceMessage } from 'eventsource-parser'
import type { Endpoint } from './endpoint.js'
import { answerOf, type Exchange, isSuccess, send } from './exchange.js'
import { responseError, statusError } from './http-error.js'

/** What one connection leaves for the next. */
export interface Resume {
  lastEventId: string
  /** The wait in milliseconds that the server last asked for with `retry:`. */
  retry: number | undefined
}

export interface EventStream {
  /** The request and the head of its answer, for errors. */
  readonly head: Exchange
  readonly events: AsyncGenerator<EventSourceMessage>
}

/** Opens one connection. It gives `undefined` for 204, by which a server says not to come back. */
export async function openEventStream(endpoint: Endpoint, resume: Resume): Promise<EventStream | undefined> {
  const { request: given, headers } = endpoint
  // A header holds bytes, and this one's are the id's UTF-8.
  const bytes = Array.from(new TextEncoder().encode(resume.lastEventId), (byte) => String.fromCharCode(byte))
  const id = bytes.join('')
  // Node's fetch refuses a control character, and would do so at every later connection.
  if (/^[\t\x20-\x7e\x80-\xff]+$/.test(id)) headers.set('last-event-id', id)
  const { referrer, referrerPolicy } = given
  const init = { headers, cache: 'no-store' as const, referrer, referrerPolicy }
  const request = new Request(given.body ? given.clone() : given, init)
  const response = await send(endpoint, request)
  if (!isSuccess(response.status)) throw statusError(answerOf(request, response, await response.text()))
  if (response.status === 204) return undefined

  const head = answerOf(request, response, '')
  if (response.body && /^text\/event-stream\s*(;|$)/i.test(response.headers.get('content-type') ?? '')) {
    return { head, events: eventsIn(response.body, resume) }
  }
  // It may never end, so it is not read.
  response.body?.cancel().catch(() => {})
  throw responseError(head, 'events come as text/event-stream. Check the URL, and that no login page or proxy answers.')
}

async function* eventsIn(body: ReadableStream<Uint8Array>, resume: Resume): AsyncGenerator<EventSourceMessage> {
  const parsed: EventSourceMessage[] = []
  const parser = createParser({
    onEvent: (event) => {
      resume.lastEventId = event.id ?? resume.lastEventId
      parsed.push(event)
    },
    onRetry: (ms) => (resume.retry = ms),
  })
  const decoder = new TextDecoder()
  const reader = body.getReader()
  let isAfterReturn = false
  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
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
}
