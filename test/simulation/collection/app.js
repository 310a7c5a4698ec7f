import { createCollection } from 'storechart/collection'
import { Life } from '../life.js'

/** A process with one collection of posts, and in some runs one of replies to them. */
export class App extends Life {
  pagers = []

  constructor(name, { world, disk, server, replies, setting }) {
    super(name, { world, disk })
    this.bornAt = world.history.length
    this.clockError = setting.clocksDiffer ? (world.chance.below(3) - 1) * 5000 : 0
    const place = {
      storage: disk.storageFor(this),
      clock: world.clockFor(this),
      onError: (error) => this.note({ type: 'reported', error }),
    }
    this.store = createCollection({
      ...setting.options,
      ...(setting.generatesIds && { generateId: ({ tag }) => `g${tag}` }),
      ...place,
      name: 'n',
      remote: server.remoteFor(this),
      resolveConflict: ({ local }) => local,
    })
    const edges = { post: { field: 'post', collection: this.store } }
    if (setting.hasReplies)
      this.replies = createCollection({ ...place, name: 'r', remote: replies.remoteFor(this), edges })
  }

  /** The replies go first, since they use the posts. */
  async close() {
    await this.replies?.close()
    await this.store.close()
  }

  /** A pager's states are noted as a stream's responses are. */
  openPager(options) {
    const pager = this.store.pager(options)
    const opening = this.note({ type: 'open', options, isPaged: true })
    pager.state.subscribe(({ items, ...state }) =>
      this.note({ type: 'heard', stream: opening.at, response: { type: 'data', value: items, ...state } }),
    )
    this.pagers.push({ pager, options, opening })
    return this.pagers.at(-1)
  }
}
