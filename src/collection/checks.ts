import { keyOf } from '../key-id.js'
import type { MutableStore } from '../mutable-store.js'
import type { Outbox } from '../outbox/outbox.js'
import { StoreError } from '../store-error.js'

/** These end a fetch because the key no longer needs one. */
const NEEDLESS = new Set(['NO_DATA', 'CLEARED', 'CLOSED'])

/** Asks the server about the keys for which two values are known, with no telling which is the newer. */
export class Checks {
  private readonly store: MutableStore<unknown, unknown>
  private readonly outbox: Outbox
  /** The checks whose request has not gone out, which later doubts can share. */
  private readonly due = new Map<string, Promise<void>>()
  private readonly onClean = new Map<string, () => void>()
  private readonly dropped = new Set<string>()

  constructor(store: MutableStore<unknown, unknown>, outbox: Outbox) {
    this.store = store
    this.outbox = outbox
    outbox.engine.listeners.add((id, change) => {
      if (id === undefined || outbox.has(id)) return
      this.onClean.get(id)?.()
      const isConfirmed = change?.origin === 'updater' && !change.errors?.length
      if (this.dropped.delete(id) && !isConfirmed) this.doubt(id)
    })
  }

  /** Fetches the key once its writes are sent. If that fails, the key's streams hear of it, and so does `onFailure`. */
  doubt(id: string, onFailure: (error: unknown) => void = () => {}): void {
    if (!this.due.has(id)) this.due.set(id, this.check(id))
    this.due.get(id)!.catch((error: unknown) => {
      if (!this.outbox.has(id) && !(error instanceof StoreError && NEEDLESS.has(error.code))) onFailure(error)
    })
  }

  /** For an item with pending writes that the server's list has lost. A rollback would bring its old value back. */
  doubtUnlessConfirmed(id: string): void {
    this.dropped.add(id)
  }

  private async check(id: string): Promise<void> {
    const { store, outbox } = this
    // Never in the step that raised the doubt, which may be inside the key's own chart.
    await (outbox.has(id) ? new Promise<void>((resolve) => this.onClean.set(id, resolve)) : Promise.resolve())
    this.onClean.delete(id)
    // A fetch that is on its way may have been answered before the doubt arose.
    const isFetching = outbox.engine.pool.sessions.get(id)?.actor.getSnapshot().matches({ fetch: 'idle' }) === false
    if (isFetching) await store.fresh(keyOf(id)).catch(() => {})
    this.due.delete(id)
    await store.fresh(keyOf(id))
  }
}
