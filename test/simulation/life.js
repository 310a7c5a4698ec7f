/** One life of one tab or process, and a record of all that its user asked and saw. A subclass gives it a `store`. */
export class Life {
  isDead = false
  streams = []
  /** The marks that its stores put on their changes. */
  origins = new Set()
  #world
  #disk

  constructor(name, { world, disk }) {
    this.name = name
    this.#world = world
    this.#disk = disk
  }

  note(event) {
    return this.isDead ? event : this.#world.note({ ...event, process: this.name })
  }

  /** `isLocal` marks a call that must settle while the network stands still. */
  call(method, about, start) {
    const call = this.note({ type: 'call', method, ...about })
    const settle = (outcome) =>
      this.isDead || (call.outcome = this.note({ type: 'settled', call: call.at, ...outcome }))
    start(this.store).then(
      (result) => settle({ result }),
      (error) => settle({ error, hasFailed: true }),
    )
    return call
  }

  follow(source, { key, options, ...about }) {
    const stream = this.note({ type: 'open', key, options, ...about })
    const heard = []
    const subscription = source.subscribe({
      next: (response) => heard.push(this.note({ type: 'heard', key, stream: stream.at, response })),
      complete: () => (stream.hasEnded = true),
    })
    this.streams.push({ key, options, heard, subscription, opening: stream })
  }

  close() {
    return this.store.close()
  }

  kill() {
    if (this.isDead) return
    this.note({ type: 'died' })
    this.isDead = true
    this.#disk.forget(this)
    for (const timer of this.#world.timers) if (timer.process === this) this.#world.timers.delete(timer)
  }
}
