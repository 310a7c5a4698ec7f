// json-server 1. Its command listens on every interface, so the app is started here. It has no logins and refuses no
// value, so a guard in front of it does both.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { createApp } from 'json-server/lib/app.js'
import { Low, Memory } from 'lowdb'

const server = createApp(new Low(new Memory(), { tasks: [] })).listen(0, undefined, '127.0.0.1')
await once(server, 'listening')

createServer(async (request, response) => {
  const { method, url, headers } = request
  const body = (await text(request)) || undefined
  if (headers.authorization !== 'Bearer valid') return response.writeHead(401).end()
  if (body && JSON.parse(body).title === '') return response.writeHead(422).end('{"title":"is blank"}')
  const answer = await fetch(`http://127.0.0.1:${server.address().port}${url}`, { method, headers, body })
  response.writeHead(answer.status, Object.fromEntries(answer.headers)).end(await answer.text())
}).listen(Number(process.env.PORT), '127.0.0.1')
