// How the app's scripts work the server in tour.js and look at its log. A real app has no such thing.
import { once } from 'node:events'
import { check, row } from './print.js'

export async function ask(command, argument) {
  process.send({ command, argument })
  const [{ result }] = await once(process, 'message')
  return result
}

/** Prints the requests that the server has answered since the last call, and checks that they are these. */
export async function checkRequests(claim, expected) {
  const requests = await ask('takeRequests')
  const lines = requests.map(({ line }) => line)
  row('server', lines.join(', ') || 'no request')
  check(claim, lines, expected)
  return requests
}
