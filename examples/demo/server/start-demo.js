import { fileURLToPath } from 'node:url'
import jsonServer from 'json-server'
import { createServer } from 'vite'
import { createApi } from './api.js'

const root = fileURLToPath(new URL('..', import.meta.url))

/**
 * Serves the app and its API from one loopback port.
 *
 * @param {{ onWrite: (line: string) => void, cacheDir?: string, server?: import('vite').ServerOptions }} options
 */
export async function startDemo({ onWrite, cacheDir = '../../node_modules/.vite-demo', server }) {
  const routes = createRoutes(createApi(onWrite))
  const vite = await createServer({
    root,
    cacheDir,
    configFile: false,
    logLevel: 'warn',
    server: { ...server, host: '127.0.0.1' },
    plugins: [{ name: 'demo-api', configureServer: ({ middlewares }) => void middlewares.use(routes) }],
  })
  await vite.listen()
  return { url: vite.resolvedUrls.local[0], close: () => vite.close() }
}

/** `/api` is what the app talks to. `/backstage` is for the demo's controls, and is always there. */
function createRoutes(api) {
  let isOnline = true
  const routes = jsonServer.create()
  // No status and no answer: the app's fetch fails as it does when a server is gone.
  routes.use('/api', (request, response, next) => (isOnline ? api(request, response, next) : request.socket.destroy()))
  routes.get('/backstage/online', (_, response) => response.json(isOnline))
  routes.put('/backstage/online', jsonServer.bodyParser, (request, response) => {
    isOnline = request.body.isOnline === true
    response.json(isOnline)
  })
  routes.use('/backstage/someone-else', api)
  return routes
}
