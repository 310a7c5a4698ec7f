import jsonServer from 'json-server'
import { createCollection, type CollectionOptions } from 'storechart/collection'
import { restRemote } from 'storechart/http'
import { expect, onTestFinished, vi } from 'vitest'
import { listen } from './loopback-server.js'

/** json-server on loopback. `network.state` cuts requests off before it (`'down'`) or after it (`'losing replies'`). */
export async function serveJson(rows, idField = 'id') {
  const router = jsonServer.router({ posts: structuredClone(rows) })
  router.db._.id = idField
  const network = { state: 'up' }
  const lines: string[] = []
  const app = jsonServer.create()
  app.use((request, response, next) => {
    if (network.state === 'down') return request.socket.destroy()
    if (network.state === 'losing replies') response.end = () => request.socket.destroy()
    response.on('finish', () => lines.push(`${request.method} ${request.originalUrl} ${response.statusCode}`))
    next()
  })
  app.use(jsonServer.bodyParser, router)
  // json-server prints the stack of each refused insert.
  const printing = vi.spyOn(console, 'error').mockImplementation(() => {})
  onTestFinished(() => printing.mockRestore())
  return { url: `${await listen(app)}/posts`, network, lines, rows: () => router.db.get('posts').value() }
}

/** A collection on `restRemote`, whose writes are retried only by `sync`. */
export function openRest(url, restOptions = {}, options: Partial<CollectionOptions<unknown>> = {}) {
  const errors: unknown[] = []
  const collection = createCollection({
    name: 'posts',
    remote: restRemote(url, restOptions),
    syncRetry: { baseDelay: 600_000, maxDelay: 600_000 },
    onError: (error) => errors.push(error),
    ...options,
  })
  onTestFinished(async () => {
    await collection.close()
    expect(errors).toEqual([])
  })
  return collection
}
