import { createMutableStore } from 'storechart'

/** One life of one tab or process: a store, and a record of all that its user asked and saw. */
export class App {
  isDead = false
  streams = []
  #world
  #disk

  constructor(name, { world, disk, server, setting }) {
    const { place, options } = setting
    const later = async (result) => (await world.turn(this), result)
    this.name = name
    this.#world = world
    this.#disk = disk
    this.store = createMutableStore({
      ...options,
      ...((place === 'storage' || place === 'both') && { name: 'n', storage: disk.storageFor(this) }),
      ...((place === 'table' || place === 'both') && { sourceOfTruth: disk.sourceOfTruthFor(this, setting.isWatched) }),
      ...(setting.hasValidator && { validator: () => later(true) }),
      ...(setting.hasBookkeeper && { bookkeeper: this.#bookkeeper(later) }),
      fetcher: setting.isLive ? server.liveFetcherFor(this) : server.fetcherFor(this),
      updater: server.updaterFor(this, setting.adopts),
      clock: world.clockFor(this),
      onError: (error) => this.#note({ type: 'reported', error }),
    })
  }

  #bookkeeper(later) {
    const flags = (this.flags = new Map())
    return {
      getLastFailedSync: (key) => later().then(() => flags.get(key)),
      setLastFailedSync: (key, time) => later().then(() => flags.set(key, time)),
      clear: (key) => later().then(() => flags.delete(key)),
      clearAll: () => later().then(() => flags.clear()),
    }
  }

  #note(event) {
    return this.isDead ? event : this.#world.note({ ...event, process: this.name })
  }

  /** `isLocal` marks a call that must settle while the network stands still. */
  call(method, about, start) {
    const call = this.#note({ type: 'call', method, ...about })
    const settle = (outcome) =>
      this.isDead || (call.outcome = this.#note({ type: 'settled', call: call.at, ...outcome }))
    start(this.store).then(
      (result) => settle({ result }),
      (error) => settle({ error, hasFailed: true }),
    )
    return call
  }

  open(key, options) {
    const stream = this.#note({ type: 'open', key, options })
    const heard = []
    const subscription = this.store.stream(key, options).subscribe({
      next: (response) => heard.push(this.#note({ type: 'heard', key, stream: stream.at, response })),
      complete: () => (stream.hasEnded = true),
    })
    this.streams.push({ key, options, heard, subscription, opening: stream })
  }

  kill() {
    if (this.isDead) return
    this.#note({ type: 'died' })
    this.isDead = true
    this.#disk.forget(this)
    for (const timer of this.#world.timers) if (timer.process === this) this.#world.timers.delete(timer)
  }
}
