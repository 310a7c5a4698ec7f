import { randomUUID } from 'node:crypto'
import type { Driver, Subscriber } from './client.js'
import type { ScriptRunner } from './script-runner.js'
import { CATCH_UP, POSITION, START_FOLLOWING } from './scripts.js'

const CHECK_EVERY = 2000
const [FIRST_RETRY, LONGEST_RETRY] = [50, 1000]

export type Notice = ({ key: string } | { prefix: string }) & { origin?: string | undefined }

type Numbered = [serial: number, notices: Notice[]]
type Message = Numbered | { to: string; serial: number; backlog: (Numbered | [])[] }

export interface FeedSource {
  readonly driver: Driver
  readonly runner: ScriptRunner
  readonly keys: readonly string[]
}

/**
 * Passes on the notices of every change from now on, until the function that it returns is called. Messages are
 * numbered. After a gap or a lost connection, it says that anything may have changed.
 */
export function followNotices(source: FeedSource, tell: (notice: Notice) => void): () => void {
  let isStopped = false
  let delay = FIRST_RETRY
  let stop = connect(false)

  function connect(hasMissed: boolean): () => void {
    return subscribe(source, hasMissed, {
      tell,
      onLive: () => (delay = FIRST_RETRY),
      onLost() {
        if (isStopped) return
        const timer = setTimeout(() => (stop = connect(true)), delay).unref()
        stop = () => clearTimeout(timer)
        delay = Math.min(delay * 2, LONGEST_RETRY)
      },
    })
  }

  return () => {
    isStopped = true
    stop()
  }
}

interface Follower {
  readonly tell: (notice: Notice) => void
  readonly onLive: () => void
  readonly onLost: () => void
}

/** One connection's life. It ends, once, when it is lost or the function that it returns is called. */
function subscribe({ driver, runner, keys }: FeedSource, hasMissed: boolean, follower: Follower): () => void {
  const id = randomUUID()
  let state: 'joining' | 'live' | 'ended' = 'joining'
  let subscriber: Subscriber | undefined
  let checks: NodeJS.Timeout | undefined
  let [channel, heard, expected] = ['', 0, 0]

  const tellOfGap = (): void => follower.tell({ prefix: '' })

  function end(): void {
    if (state === 'ended') return
    state = 'ended'
    clearInterval(checks)
    subscriber?.close()
    follower.onLost()
  }

  function hear([serial, notices]: Numbered): void {
    if (serial !== heard + 1) tellOfGap()
    heard = serial
    for (const notice of notices) if (state === 'live') follower.tell(notice)
  }

  function onMessage(text: string): void {
    try {
      const message = JSON.parse(text) as Message
      if (Array.isArray(message)) return state === 'live' ? hear(message) : undefined
      if (state !== 'joining' || message.to !== id) return
      state = 'live'
      follower.onLive()
      for (const numbered of message.backlog)
        if (numbered.length > 0 && numbered[0]! > heard) hear(numbered as Numbered)
      if (heard !== message.serial) tellOfGap()
      heard = message.serial
    } catch {
      end()
    }
  }

  /** A connection can die without a word. It has, if what was published by the last check has still not come. */
  async function check(): Promise<void> {
    if (state !== 'live' || heard < expected) return end()
    const position = (await runner.run(POSITION, keys, [])) as unknown[]
    if (String(position[0]) !== channel) end()
    expected = Number(position[1])
  }

  async function join(): Promise<void> {
    // Sent ahead of any read that follows `watch`, so each change is either seen by that read or heard.
    const position = (await runner.run(START_FOLLOWING, keys, [`storechart:${id}`])) as unknown[]
    ;[channel, heard] = [String(position[0]), Number(position[1])]
    // Said before subscribing, so that a client that cannot subscribe at all still keeps nothing stale for long.
    if (hasMissed && state === 'joining') tellOfGap()
    if (state === 'ended') return
    subscriber = driver.subscribe(channel, { onMessage, onLost: end })
    checks = setInterval(() => void check().catch(end), CHECK_EVERY).unref()
    await subscriber.subscribed
    if (state === 'joining') await runner.run(CATCH_UP, keys, [id, String(heard)])
  }

  join().catch(end)
  return end
}
