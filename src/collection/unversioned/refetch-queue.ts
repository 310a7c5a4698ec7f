import type { Change } from '../../engine/copy.js'
import { readOnce } from '../../engine/read/read-methods.js'
import { StoreError } from '../../errors/store-error.js'
import { keyOf } from '../../keys/key-id.js'
import type { Outbox } from '../../outbox/outbox.js'
import type { MutableStore } from '../../store/mutable-store.js'

/** These end a fetch because the key no longer needs one. */
const NEEDLESS = new Set(['NO_DATA', 'CLEARED', 'CLOSED'])

/** Why a key is to be fetched again. */
export interface RefetchReason {
  /** Asked just before the request, since the reason may have gone while it waited. */
  isStillNeeded(id: string): boolean
  onFailure(): void
}

const ALWAYS: RefetchReason = { isStillNeeded: () => true, onFailure() {} }

/** Asks the server about the keys for which two values are known, with no telling which is the newer. */
export class RefetchQueue {
  private readonly store: MutableStore<unknown, unknown>
  private readonly outbox: Outbox
  /** The refetches whose request has not gone out, which later ones can join. */
  private readonly due = new Map<string, Set<RefetchReason>>()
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
      if (this.dropped.delete(id) && !isConfirmed) this.add(id)
    })
  }

  /** Fetches the key once its writes are sent. If that fails, the key's streams get the error, and `reason` is told. */
  add(id: string, reason = ALWAYS): void {
    if (this.due.get(id)?.add(reason)) return
    const reasons = new Set([reason])
    this.due.set(id, reasons)
    this.check(id, reasons).catch((error: unknown) => {
      if (this.outbox.has(id) || (error instanceof StoreError && NEEDLESS.has(error.code))) return
      for (const one of reasons) one.onFailure()
    })
  }

  /** For an item with pending writes that the server's list has lost. A rollback would bring its old value back. */
  addUnlessConfirmed(id: string): void {
    this.dropped.add(id)
  }

  private async check(id: string, reasons: Set<RefetchReason>): Promise<void> {
    const { store, outbox, waiting } = this
    // Never in the step that asked for it, which may be inside the key's own chart.
    await (outbox.has(id) ? new Promise<void>((resolve) => this.onClean.set(id, resolve)) : Promise.resolve())
    this.onClean.delete(id)
    if (this.room-- <= 0) await new Promise<void>((resolve) => waiting.add(resolve))
    try {
      // A fetch that is on its way may have been answered before this was asked for.
      const isFetching = outbox.engine.pool.sessions.get(id)?.actor.getSnapshot().matches({ fetch: 'idle' }) === false
      if (isFetching) await store.fresh(keyOf(id)).catch(() => {})
      this.due.delete(id)
      const isWanted = [...reasons].some((one) => one.isStillNeeded(id))
      if (isWanted && !(await this.ask(id))) for (const one of reasons) this.add(id, one)
    } finally {
      this.room++
      const [next] = waiting
      if (next && waiting.delete(next)) next()
    }
  }

  /** False if a list or another store changed the key first, since what that brought may be too old to tell. */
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
