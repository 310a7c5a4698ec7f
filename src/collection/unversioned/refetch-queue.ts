import type { Change } from '../../engine/copy.js'
import { readOnce } from '../../engine/read/read-methods.js'
import { keyOf } from '../../keys/key-id.js'
import type { MutableStore } from '../../store/mutable-store.js'
import type { Outbox } from '../../outbox/outbox.js'
import { StoreError } from '../../errors/store-error.js'

/** These end a fetch because the key no longer needs one. */
const NEEDLESS = new Set(['NO_DATA', 'CLEARED', 'CLOSED'])

/** Who has a doubt. */
export interface Doubter {
  /** Asked just before the request, since the doubt may have been settled while it waited. */
  stillDoubts(id: string): boolean
  onFailure(): void
}

const ALWAYS: Doubter = { stillDoubts: () => true, onFailure() {} }

/** Asks the server about the keys for which two values are known, with no telling which is the newer. */
export class Checks {
  private readonly store: MutableStore<unknown, unknown>
  private readonly outbox: Outbox
  /** The checks whose request has not gone out, which later doubts can share. */
  private readonly due = new Map<string, Set<Doubter>>()
  private readonly onClean = new Map<string, () => void>()
  private readonly dropped = new Set<string>()
  private readonly waiting = new Set<() => void>()
  private room: number

  /** At most `atOnce` requests are out together. */
  constructor(store: MutableStore<unknown, unknown>, outbox: Outbox, atOnce: number) {
    this.store = store
    this.outbox = outbox
    this.room = atOnce
    outbox.engine.listeners.add((id, change) => {
      if (id === undefined || outbox.has(id)) return
      this.onClean.get(id)?.()
      const isConfirmed = change?.origin === 'updater' && !change.errors?.length
      if (this.dropped.delete(id) && !isConfirmed) this.doubt(id)
    })
  }

  /** Fetches the key once its writes are sent. If that fails, the key's streams hear of it, and so does the doubter. */
  doubt(id: string, doubter = ALWAYS): void {
    if (this.due.get(id)?.add(doubter)) return
    const doubters = new Set([doubter])
    this.due.set(id, doubters)
    this.check(id, doubters).catch((error: unknown) => {
      if (this.outbox.has(id) || (error instanceof StoreError && NEEDLESS.has(error.code))) return
      for (const one of doubters) one.onFailure()
    })
  }

  /** For an item with pending writes that the server's list has lost. A rollback would bring its old value back. */
  doubtUnlessConfirmed(id: string): void {
    this.dropped.add(id)
  }

  private async check(id: string, doubters: Set<Doubter>): Promise<void> {
    const { store, outbox, waiting } = this
    // Never in the step that raised the doubt, which may be inside the key's own chart.
    await (outbox.has(id) ? new Promise<void>((resolve) => this.onClean.set(id, resolve)) : Promise.resolve())
    this.onClean.delete(id)
    if (this.room-- <= 0) await new Promise<void>((resolve) => waiting.add(resolve))
    try {
      // A fetch that is on its way may have been answered before the doubt arose.
      const isFetching = outbox.engine.pool.sessions.get(id)?.actor.getSnapshot().matches({ fetch: 'idle' }) === false
      if (isFetching) await store.fresh(keyOf(id)).catch(() => {})
      this.due.delete(id)
      const isWanted = [...doubters].some((one) => one.stillDoubts(id))
      if (isWanted && !(await this.ask(id))) for (const one of doubters) this.doubt(id, one)
    } finally {
      this.room++
      const [next] = waiting
      if (next && waiting.delete(next)) next()
    }
  }

  /** False if a list or another store changed the key first, since what that brought may be older than the doubt. */
  private async ask(id: string): Promise<boolean> {
    const { engine } = this.outbox
    let isOvertaken = false
    const hear = (changed: string | undefined, change?: Change): void =>
      void (isOvertaken ||= changed === id && change?.request !== undefined)
    engine.checkOpen()
    engine.listeners.add(hear)
    try {
      return (await readOnce(engine, id, 'fresh', ({ origin }) => origin)) !== 'source-of-truth' && !isOvertaken
    } finally {
      engine.listeners.delete(hear)
    }
  }
}
