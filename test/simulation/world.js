const NEVER = new Promise(() => {})
const nextTick = () => new Promise((resolve) => setImmediate(resolve))

export class InjectedFault extends Error {}

/** Time and order. Every await outside the stores passes through here, and the scheduler says which goes on next. */
export class World {
  /** Everything that happened, in order. An event's index is its logical time. */
  history = []
  now = Date.UTC(2025, 0)
  timers = new Set()
  #elapsed = 0
  #scheduler
  #slow = []
  #frozen

  constructor(scheduler, chance, faults) {
    this.#scheduler = scheduler
    this.chance = chance
    this.faults = faults
  }

  note(event) {
    event.at = this.history.push(event) - 1
    return event
  }

  /** Whether a fault of this kind strikes now. */
  strikes(kind) {
    return this.chance.of(this.faults[kind] ?? 0)
  }

  /** Waits for the scheduler, and now and then for much longer. A process that has died never goes on. */
  async turn(process, delay = 'slowDisk') {
    const isLocal = delay !== 'slowFetch' && delay !== 'slowPost'
    if (this.strikes(delay)) await new Promise((resolve) => this.#slow.push({ resolve, isLocal }))
    await this.#scheduler.schedule(Promise.resolve())
    if (process?.isDead) await NEVER
  }

  async networkTurn(process, delay) {
    await this.turn(process, delay)
    while (this.#frozen) await this.#frozen.thawed
    if (process?.isDead) await NEVER
  }

  async step(count) {
    await nextTick()
    for (let done = 0; done < count && this.#scheduler.count() > 0; done++) {
      await this.#scheduler.waitOne()
      await nextTick()
    }
  }

  releaseSlow(isDue) {
    this.#slow = this.#slow.filter((task) => !isDue(task) || task.resolve())
  }

  /** Runs until nothing can move without time passing. */
  async drain(isDue = () => true) {
    for (let round = 0; round < 200; round++) {
      this.releaseSlow(isDue)
      await this.step(200)
      if (this.#scheduler.count() === 0 && !this.#slow.some(isDue)) return
    }
    throw new Error('The stores never come to rest.')
  }

  drainLocal() {
    return this.drain(({ isLocal }) => isLocal)
  }

  /** Runs all local work to its end, and then `work`, while the network stands still. */
  async withoutNetwork(work) {
    let thaw
    this.#frozen = { thawed: new Promise((resolve) => (thaw = resolve)) }
    await this.drainLocal()
    await work()
    this.#frozen = undefined
    thaw()
  }

  clockFor(process) {
    return {
      now: () => this.now + (process.clockError ?? 0),
      setTimeout: (callback, ms) => {
        const timer = { process, callback, due: this.#elapsed + ms }
        if (!process.isDead) this.timers.add(timer)
        return timer
      },
      clearTimeout: (timer) => this.timers.delete(timer),
    }
  }

  /** Lets time pass until the next timer, if it is due within `ms`. */
  fireTimer(ms = Infinity) {
    const timer = [...this.timers].reduce((first, other) => (other.due < first.due ? other : first), { due: Infinity })
    if (!timer.callback || timer.due - this.#elapsed > ms) return false
    this.now += timer.due - this.#elapsed
    this.#elapsed = timer.due
    this.timers.delete(timer)
    timer.callback()
    return true
  }
}
