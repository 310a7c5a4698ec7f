import { StoreError } from '../../src/index.js'
import { bodyOf, type Exchange } from './transport/exchange.js'
import { retryAfterOf } from './transport/retry-after.js'

/**
 * The server answered, but with a failing status (`HTTP_STATUS`) or an unusable body (`INVALID_RESPONSE`).
 * Errors get stored and logged, so it holds no request header and no query value.
 *
 * @example
 * if (error instanceof HttpError && error.status === 401) showLogin()
 */
export class HttpError extends StoreError {
  override readonly name: string = 'HttpError'
  readonly status: number
  /** The URL, with its query values hidden. */
  readonly url: string
  /** The response's JSON, else the start of its text, else `undefined`. */
  readonly body: unknown
  /** The milliseconds that `Retry-After` asked for. */
  readonly retryAfter: number | undefined

  constructor(
    code: 'HTTP_STATUS' | 'INVALID_RESPONSE',
    message: string,
    about: { status: number; url: string; body?: unknown; retryAfter?: number | undefined; cause?: unknown },
  ) {
    super(code, message, about.cause === undefined ? undefined : { cause: about.cause })
    this.status = about.status
    this.url = about.url
    this.body = about.body
    this.retryAfter = about.retryAfter
  }

  /** One that was stored with a write comes back as a `StoreError` of this name. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    const isRestored = this === HttpError && value instanceof StoreError && value.name === 'HttpError'
    return isRestored || Function.prototype[Symbol.hasInstance].call(this, value)
  }
}

const TEXT_KEPT = 1000

export function statusError(answer: Exchange): HttpError {
  return errorOf('HTTP_STATUS', answer, `. ${adviceFor(answer.status)}`)
}

export function responseError(answer: Exchange, problem: string, cause?: unknown): HttpError {
  const type = answer.headers.get('content-type') ?? 'no content type'
  return errorOf('INVALID_RESPONSE', answer, ` (${type}), but ${problem}`, cause)
}

function errorOf(code: 'HTTP_STATUS' | 'INVALID_RESPONSE', answer: Exchange, rest: string, cause?: unknown): HttpError {
  const { method, status, headers, text } = answer
  const url = withoutSecrets(answer.url)
  return new HttpError(code, `${method} ${url} answered ${status || 'with a redirect'}${rest}`, {
    status,
    url,
    body: bodyOf({ ...answer, text: text.slice(0, TEXT_KEPT) }),
    retryAfter: retryAfterOf(headers),
    cause,
  })
}

function adviceFor(status: number): string {
  if (status === 401 || status === 403) return 'Check the credentials that the "headers" option gives.'
  if (status === 304) return 'The request named no version, so check the server and any proxy.'
  if (status < 400) return 'The redirect was not followed. Use the final URL, or sign in if it leads to a login page.'
  if (status >= 500 || status === 408 || status === 425 || status === 429) return 'Try again later.'
  return 'The error\'s "body" has what the server said.'
}

/** API keys and signatures travel in queries. */
function withoutSecrets(address: string): string {
  const [, location = '', query] = /^([^?#]*)(?:\?([^#]+))?/.exec(address) ?? []
  const pairs = query?.split('&').map((pair) => `${pair.slice(0, pair.indexOf('=') + 1)}*`)
  return pairs ? `${location}?${pairs.join('&')}` : location
}
