// An ordinary REST server that knows nothing of Storechart, with a switch and a log.
import { once } from 'node:events'
import { createRequire } from 'node:module'
import jsonServer from 'json-server'

// The package's ES module entry imports JSON in a way that depends on the Node version.
const countries = createRequire(import.meta.url)('world-countries')

export async function startServer() {
  const router = jsonServer.router({ countries: countries.map((country) => ({ id: country.cca3, ...country })) })
  const requests = []
  const app = jsonServer.create()
  app.use((request, response, next) => {
    const line = `${request.method} ${request.url}`
    const writeId = request.get('idempotency-key')
    response.on('finish', () => requests.push({ line: `${line} ${response.statusCode}`, writeId }))
    next()
  })
  app.use(router)

  let listener
  async function listen(port) {
    listener = app.listen(port, '127.0.0.1')
    await once(listener, 'listening')
    return listener.address().port
  }
  const port = await listen(0)

  return {
    url: `http://127.0.0.1:${port}`,
    size: countries.length,
    /** The requests answered since the last call. */
    takeRequests: () => requests.splice(0),
    record: (code) => router.db.get('countries').getById(code).value(),
    start: () => listen(port),
    async stop() {
      const closed = new Promise((resolve) => listener.close(resolve))
      listener.closeAllConnections()
      await closed
    },
  }
}
