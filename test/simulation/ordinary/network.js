import { InjectedFault } from '../world.js'
import { page } from './server.js'

/** What lies between the tabs and the server: a line that loses things, a gateway and a compressing proxy. */
export class Network {
  /** It is `'ahead'`, `'on'` or `'over'`. While it is on, the gateway has no API behind it. */
  deploy = 'ahead'
  #attempts = new Map()
  #writes = []
  #world
  #server
  #setting

  constructor({ world, server, setting }) {
    this.#world = world
    this.#server = server
    this.#setting = setting
  }

  /** The `fetch` of one process. */
  fetchFor(process) {
    return async (sent, { signal }) => {
      signal.throwIfAborted()
      const request = await this.#note(process, sent, signal)
      return new Promise((resolve, reject) => {
        const abort = () => reject(signal.reason)
        signal.addEventListener('abort', abort)
        this.#carry(process, request, signal)
          .then(resolve, reject)
          .finally(() => signal.removeEventListener('abort', abort))
      })
    }
  }

  async #note(process, sent, signal) {
    const { method, url, headers } = sent
    const body = sent.body ? await sent.json() : undefined
    // The requests of one attempt share a signal. It is known by the time of the first.
    if (!this.#attempts.has(signal)) this.#attempts.set(signal, this.#world.history.length)
    return this.#world.note({
      type: method === 'GET' ? 'fetch' : 'post',
      process: process.name,
      method,
      id: url.split('/')[4],
      body,
      ifMatch: headers.get('if-match') ?? undefined,
      ifNoneMatch: headers.get('if-none-match') ?? undefined,
      key: headers.get('idempotency-key') ?? undefined,
      // The keys of one write begin alike.
      write: headers.get('idempotency-key')?.slice(0, 8),
      wantsIdentity: headers.has('accept-encoding') || undefined,
      attempt: this.#attempts.get(signal),
    })
  }

  async #carry(process, request, signal) {
    const world = this.#world
    const isWrite = request.type === 'post'
    const delay = isWrite ? 'slowPost' : 'slowFetch'
    await world.networkTurn(undefined, delay)
    const isLost = world.strikes('lostRequest') || (isWrite && this.#isOvertaken(request))
    const answer = isLost ? undefined : this.#throughGateway(request)
    if (answer) request.servedAt = world.note({ type: 'served', request: request.at, ...answer }).at
    await world.networkTurn(process, delay)
    signal.throwIfAborted()
    request.endedAt = world.history.length - 1
    if (!answer || world.strikes(isWrite ? 'lostReply' : 'lostRequest')) throw new InjectedFault('The network is down.')
    if (world.strikes('badGateway')) return responseOf(page(502))
    request.heardAt = world.note({ type: 'heard', request: request.at }).at
    return responseOf(answer)
  }

  /** A write arrives even if its sender has died or given up. But one that nothing checks never comes after the item's next. */
  #isOvertaken(request) {
    const itemOf = ({ id, body }) => this.#server.rows.get(id)?.tag ?? body?.tag ?? id
    const isOvertaken = this.#writes.some((other) => other.at > request.at && itemOf(other) === itemOf(request))
    this.#writes.push(request)
    return isOvertaken && !isConditional(request)
  }

  #throughGateway(request) {
    const { checks, alwaysSuffixes } = this.#setting
    if (this.deploy === 'on') return page(this.#world.chance.of(0.8) ? 404 : 502)
    const answer = this.#server.answer(request)
    if (!answer.etag || !answer.json) return answer
    if (checks === 'weakened' && !request.wantsIdentity) return { ...answer, etag: `W/${answer.etag}` }
    if (checks === 'suffixed' && (alwaysSuffixes || !request.wantsIdentity))
      return { ...answer, etag: answer.etag.replace(/"$/, '-gzip"') }
    return answer
  }
}

export function isConditional({ ifMatch, body }) {
  return ifMatch !== undefined || body?.lock_version !== undefined
}

function responseOf({ status, json, text, etag, location }) {
  const headers = {
    'content-type': text ? 'text/html' : 'application/json',
    ...(etag && { etag }),
    ...(location && { location }),
  }
  return new Response(text ?? JSON.stringify(json), { status, headers })
}
