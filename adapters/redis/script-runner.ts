import { setTimeout as sleep } from 'node:timers/promises'
import type { Driver } from './client.js'
import { Fenced, messageOf } from './redis-error.js'
import { TIME } from './scripts.js'

/** Redis's own errors start with a word in capitals. After any other, the command may still be on its way. */
const REFUSAL = /^[A-Z]{3,} /

type Reply = [now: unknown, status: unknown, result: unknown]

/**
 * Runs scripts, and fails within `timeout`. Clients queue and resend commands, and nobody can call one back. So a
 * change carries a deadline on the server's clock, and its failure is reported only once it can no longer be applied.
 */
export class ScriptRunner {
  readonly #driver: Driver
  readonly #timeout: number
  /** The server's clock less ours. It errs low, by the time that a reply takes, so deadlines err early. */
  #offset: number | undefined
  #firstConnection: Promise<void> | undefined
  #hasStarted = false
  /** After a timeout, calls fail at once until this time or the next reply. */
  #silentUntil = 0

  constructor(driver: Driver, timeout: number) {
    this.#driver = driver
    this.#timeout = timeout
  }

  /** For a script that does no harm if it runs late. On a ready client, it is sent before this returns. */
  async run(script: string, keys: readonly string[], args: readonly string[]): Promise<unknown> {
    if (!this.#hasStarted && (this.#firstConnection || this.#driver.state() === 'connecting')) {
      await (this.#firstConnection ??= this.#waitForFirstConnection())
    }
    return (await this.#send(script, keys, args, false))[2]
  }

  async change(script: string, keys: readonly string[], args: readonly string[]): Promise<unknown> {
    if (this.#offset === undefined) await this.run(TIME, keys, [])
    // A late script has done nothing, and its reply has corrected the offset.
    for (let tries = 0; tries < 3; tries++) {
      const [, status, result] = await this.#send(script, keys, args, true)
      if (String(status) === 'fenced') throw new Fenced('the lock that guards the change is no longer held')
      if (String(status) === 'done') return result
    }
    throw new Error('the change kept arriving after its deadline')
  }

  async #waitForFirstConnection(): Promise<void> {
    const limit = performance.now() + this.#timeout
    while (this.#driver.state() === 'connecting' && performance.now() < limit) await sleep(5)
    this.#hasStarted = true
  }

  #send(script: string, keys: readonly string[], args: readonly string[], hasDeadline: boolean): Promise<Reply> {
    return new Promise((resolve, reject) => {
      if (this.#driver.state() !== 'ready') throw new Error('the client is not connected')
      this.#hasStarted = true
      let failure: unknown
      const silence = (): Error => new Error(`no answer within ${this.#timeout} ms`)
      if (performance.now() < this.#silentUntil) throw silence()
      const limit = performance.now() + this.#timeout
      const deadline = hasDeadline ? Math.floor(limit + this.#offset!) : 0
      const sent = this.#driver.evaluate(keys[0]!, [script, String(keys.length), ...keys, String(deadline), ...args])
      let isSettled = false

      const giveUp = (): void => {
        if (isSettled) return
        // Timers count from the start of the event loop's turn, so they can be early.
        if (performance.now() < limit) return void (timer = setTimeout(giveUp, limit - performance.now() + 1))
        if (!failure && this.#driver.state() === 'ready') this.#silentUntil = performance.now() + this.#timeout
        reject(failure ?? silence())
      }
      // If this process was the slow one, the reply is waiting to be read.
      let timer = setTimeout(() => setImmediate(giveUp), this.#timeout)
      const settle = (): void => {
        isSettled = true
        clearTimeout(timer)
      }

      sent.then(
        (reply) => {
          settle()
          this.#silentUntil = 0
          this.#offset = Number((reply as Reply)[0]) - performance.now()
          resolve(reply as Reply)
        },
        (error: unknown) => {
          failure = error
          if (hasDeadline && !REFUSAL.test(messageOf(error))) return
          settle()
          reject(error)
        },
      )
    })
  }
}
