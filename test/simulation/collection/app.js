import { createCollection } from 'storechart/collection'
import { Life } from '../life.js'

/** A process with one collection. */
export class App extends Life {
  constructor(name, { world, disk, server, setting }) {
    super(name, { world, disk })
    this.bornAt = world.history.length
    this.store = createCollection({
      ...setting.options,
      ...(setting.generatesIds && { generateId: ({ tag }) => `g${tag}` }),
      name: 'n',
      storage: disk.storageFor(this),
      remote: server.remoteFor(this),
      clock: world.clockFor(this),
      onError: (error) => this.note({ type: 'reported', error }),
    })
  }
}
