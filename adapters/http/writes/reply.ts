import { bodyOf, type Exchange } from '../transport/exchange.js'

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
