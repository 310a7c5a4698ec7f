import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'

export interface Post {
  key: string
  /** `undefined` for a remove. */
  value?: any
  writeId: string
}

export type Weather = 'up' | 'down' | 'loses-reply'

/**
 * A loopback server that asks `weather` how to treat each request, and refuses a value marked `bad`. It does not
 * dedupe, so a repeat that came late would show.
 */
export async function serveNotes() {
  const notes = {
    origin: '',
    weather: (): Weather => 'up',
    values: new Map<string, unknown>(),
    /** Every post, whatever became of it. */
    arrived: [] as Post[],
    applied: [] as Post[],
  }

  function answer(url: string, body: string, weather: Weather): [number, string] {
    const post: Post | undefined = body ? JSON.parse(body) : undefined
    if (post) notes.arrived.push(post)
    if (weather === 'down') return [503, 'The server is down.']
    if (!post) return [200, JSON.stringify({ value: notes.values.get(decodeURIComponent(url.slice(1))) })]
    if (post.value?.bad) return [422, 'The note is bad.']
    notes.applied.push(post)
    notes.values.set(post.key, post.value)
    return [200, '']
  }

  const server = createServer(async (request, response) => {
    // A client may be killed halfway through its request.
    const body = await text(request).catch(() => undefined)
    if (body === undefined) return
    const weather = notes.weather()
    const [status, reply] = answer(request.url!, body, weather)
    if (weather === 'loses-reply') response.destroy()
    else response.writeHead(status).end(reply)
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => {
    server.closeAllConnections()
    server.close()
  })
  notes.origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  return notes
}
