import { once } from 'node:events'
import { createServer, type IncomingHttpHeaders, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'

export interface Received {
  method: string
  url: string
  headers: IncomingHttpHeaders
  body: string
}

export interface Answer {
  status?: number
  headers?: Record<string, string>
  json?: unknown
  text?: string
  /** Closes the connection without an answer. */
  cut?: boolean
}

/** Serves on loopback until the test ends, and gives the origin. */
export async function listen(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => {
    server.closeAllConnections()
    server.close()
  })
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`
}

/** A server that gives these answers in order, repeats the last, and records what it receives. */
export async function serve(...answers: (Answer | ((request: Received) => Answer | Promise<Answer>))[]) {
  const received: Received[] = []
  const origin = await listen(async (request, response) => {
    const seen = { method: request.method!, url: request.url!, headers: request.headers, body: await text(request) }
    const next = answers[Math.min(received.push(seen), answers.length) - 1]!
    const answer = typeof next === 'function' ? await next(seen) : next
    if (answer.cut) return void request.socket.destroy()
    const type = answer.json === undefined ? {} : { 'content-type': 'application/json' }
    response.writeHead(answer.status ?? 200, { ...type, ...answer.headers })
    response.end(answer.text ?? JSON.stringify(answer.json))
  })
  return {
    origin,
    received,
    url: (id: number) => `${origin}/notes/${id}`,
    lines: () => received.map(({ method, url }) => `${method} ${url}`),
  }
}
