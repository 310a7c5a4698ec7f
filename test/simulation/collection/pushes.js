import { InjectedFault } from '../world.js'

/** The server's live forms. A subscription gets its view at once and after each change, in order, but perhaps late. */
export class Pushes {
  #subscriptions = new Set()
  #world

  constructor(world) {
    this.#world = world
  }

  /** How many subscriptions of living processes are open. */
  get count() {
    return [...this.#subscriptions].filter(({ process }) => !process.isDead).length
  }

  changed() {
    for (const { push } of this.#subscriptions) push()
  }

  /** An Observable of what `view` gives. `ids` is missing for the whole list. */
  observe(process, ids, view) {
    const world = this.#world
    const subscribe = (observer) => {
      const opening = process.note({ type: 'subscribe', sent: ids ?? 'all' })
      let line = world.networkTurn(process, 'slowFetch').then(() => ((isThere = true), subscription.push()))
      let [isThere, last] = [false, undefined]
      const isOpen = () => this.#subscriptions.has(subscription)
      const push = () => {
        const value = structuredClone(view())
        if (!isThere || !isOpen() || (last && JSON.stringify(value) === JSON.stringify(last.value))) return
        last = { value }
        const madeAt = world.history.length
        line = line.then(async () => {
          await world.networkTurn(process, 'slowFetch')
          if (!isOpen()) return
          if (world.strikes('network')) return (unsubscribe(), observer.error(new InjectedFault('The stream broke.')))
          process.note({ type: 'pushed', subscription: opening.at, madeAt, items: [value ?? []].flat() })
          observer.next(structuredClone(value))
        })
      }
      const subscription = { process, push }
      const unsubscribe = () => void this.#subscriptions.delete(subscription)
      this.#subscriptions.add(subscription)
      return { unsubscribe }
    }
    return { subscribe }
  }
}
