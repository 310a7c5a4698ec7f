import { isDeepStrictEqual } from 'node:util'
import { FetcherResult, RetryAfter, WriteConflict, WriteRejected } from 'storechart'
import { InjectedFault } from './world.js'

/**
 * A server that applies each write id once. A register holds `{ edit }`, and the last write wins. A bag holds one field
 * for each edit, and refuses a write that was based on another version.
 */
export class Server {
  rows = new Map()
  #outcomes = new Map()
  #listeners = new Set()
  #revision = 0
  #world

  constructor(world) {
    this.#world = world
  }

  /** `by` is missing for a change that no store made. */
  set(key, value, by) {
    this.rows.set(key, { value, etag: `${++this.#revision}` })
    this.#world.note({ type: 'applied', key, value, by })
    for (const listener of this.#listeners) listener()
  }

  #answerFetch(key, etag) {
    const row = this.rows.get(key)
    if (row?.value === undefined) return FetcherResult.absent()
    return row.etag === etag
      ? FetcherResult.noNewData()
      : FetcherResult.data(structuredClone(row.value), { etag: row.etag })
  }

  #answerPost(key, value, { writeId, base }) {
    const row = this.rows.get(key)
    if (this.#world.strikes('rejection')) return new WriteRejected('refused')
    if (key.startsWith('bag') && !isDeepStrictEqual(base, row.value))
      return new WriteConflict(structuredClone(row.value), { etag: row.etag })
    this.set(key, structuredClone(value), writeId)
    return this.rows.get(key)
  }

  /** A request can be lost on its way there or back, and arrives even if its sender has given up or died. */
  async #request(process, event, signal, handle) {
    const world = this.#world
    const call = world.note({ ...event, process: process.name })
    const end = () => (call.endedAt ??= world.note({ type: 'ended', call: call.at }).at)
    const delay = event.type === 'fetch' ? 'slowFetch' : 'slowPost'
    signal.addEventListener('abort', end)
    try {
      await world.networkTurn(undefined, world.chance.of(0.3) ? delay : 'never')
      const isLost = world.strikes('network')
      const answer = isLost ? undefined : handle()
      await world.networkTurn(process, delay)
      if (isLost || world.strikes('network')) throw new InjectedFault('The network is down.')
      if (answer instanceof Error) throw answer
      return answer
    } finally {
      end()
    }
  }

  fetcherFor(process) {
    return (key, { signal, etag }) =>
      this.#request(process, { type: 'fetch', key }, signal, () => this.#answerFetch(key, etag))
  }

  liveFetcherFor(process) {
    const fetch = this.fetcherFor(process)
    const [listeners, world] = [this.#listeners, this.#world]
    const latest = (key) => this.#answerFetch(key)
    const rowOf = (key) => this.rows.get(key)
    return async function* (key, context) {
      let seen = rowOf(key)
      yield await fetch(key, context)
      while (!context.signal.aborted) {
        if (rowOf(key) === seen) {
          let wake
          await new Promise(
            (resolve) => (
              listeners.add((wake = resolve)),
              context.signal.addEventListener('abort', wake, { once: true })
            ),
          )
          listeners.delete(wake)
          continue
        }
        await world.networkTurn(process, 'slowFetch')
        seen = rowOf(key)
        yield latest(key)
      }
    }
  }

  updaterFor(process, adopts) {
    const post = (key, value, context) =>
      this.#request(process, { type: 'post', key, value, writeId: context.writeId }, context.signal, () => {
        if (this.#world.strikes('busy')) return new RetryAfter(1 + this.#world.chance.below(5000))
        if (!this.#outcomes.has(context.writeId)) {
          const outcome = this.#answerPost(key, value, context)
          this.#outcomes.set(context.writeId, outcome)
          if (outcome instanceof Error)
            this.#world.note({ type: 'refused', key, value, isConflict: outcome instanceof WriteConflict })
        }
        return this.#outcomes.get(context.writeId)
      })
    return {
      post,
      remove: (key, context) => post(key, undefined, context),
      ...(adopts && { adopt: ({ value, etag }) => FetcherResult.data(structuredClone(value), { etag }) }),
    }
  }
}
