import { createMutableStore } from 'storechart'
import { Life } from './life.js'

/** A process with one plain store. */
export class App extends Life {
  constructor(name, { world, disk, server, setting }) {
    super(name, { world, disk })
    const { place, options } = setting
    const later = async (result) => (await world.turn(this), result)
    this.store = createMutableStore({
      ...options,
      ...((place === 'storage' || place === 'both') && { name: 'n', storage: disk.storageFor(this) }),
      ...((place === 'table' || place === 'both') && { sourceOfTruth: disk.sourceOfTruthFor(this, setting.isWatched) }),
      ...(setting.hasValidator && { validator: () => later(true) }),
      ...(setting.hasBookkeeper && { bookkeeper: this.#bookkeeper(later) }),
      fetcher: setting.isLive ? server.liveFetcherFor(this) : server.fetcherFor(this),
      updater: server.updaterFor(this, setting.adopts),
      clock: world.clockFor(this),
      onError: (error) => this.note({ type: 'reported', error }),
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

  open(key, options) {
    this.follow(this.store.stream(key, options), { key, options })
  }
}
