import { request as send } from 'node:http'
import { listen } from '../http/loopback-server.js'

type State = 'up' | 'down' | 'losing replies to writes' | 'gateway 404' | 'gateway 502'

/** Stands between the app and a server until the test ends. The server sees the proxy's host, so its links lead back here. */
export async function startProxy(target: string) {
  const proxy = { state: 'up' as State, origin: '' }
  proxy.origin = await listen((request, response) => {
    const { state } = proxy
    const { method, url, headers } = request
    if (state === 'down') return void request.socket.destroy()
    if (state.startsWith('gateway')) {
      response.writeHead(Number(state.slice(-3)), { 'content-type': 'text/html' })
      return void response.end('<html><body><h1>No application is running here</h1></body></html>')
    }
    const forwarded = send(`${target}${url}`, { method, headers, agent: false }, (answer) => {
      if (state === 'losing replies to writes' && method !== 'GET') {
        return void answer.resume().on('end', () => request.socket.destroy())
      }
      answer.pipe(response.writeHead(answer.statusCode!, answer.headers))
    })
    request.pipe(forwarded.on('error', () => request.socket.destroy()))
  })
  return proxy
}
