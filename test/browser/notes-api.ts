import type { RequestListener } from 'node:http'
import { text } from 'node:stream/consumers'

export const notesPage = new URL('pages/notes.js', import.meta.url)

/** The server of pages/notes.js. It does not dedupe, so a repeat would show. A post is refused if its value is 'bad'. */
export function notesApi(start: Record<string, unknown> = {}) {
  const api = {
    /** When 'silent', a post arrives and is never answered. */
    weather: 'up' as 'up' | 'down' | 'silent',
    values: { ...start },
    fetched: [] as string[],
    posts: [] as { key: string; value: unknown; writeId: string }[],
    handle: (async (request, response) => {
      const body = await text(request).catch(() => undefined)
      if (body === undefined) return
      if (api.weather === 'down') return void response.writeHead(503).end()
      if (request.method === 'GET') {
        const key = request.url!.slice('/notes/'.length)
        api.fetched.push(key)
        return void response.end(JSON.stringify({ value: api.values[key] }))
      }
      const post = JSON.parse(body)
      api.posts.push(post)
      if (api.weather === 'silent') return
      if (post.value === 'bad') return void response.writeHead(422).end()
      api.values[post.key] = post.value
      response.end()
    }) as RequestListener,
  }
  return api
}
