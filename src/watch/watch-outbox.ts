import { engineOf } from '../inspection/engine-of.js'
import { checkOption, withMethods } from '../options/check-options.js'
import type { Outbox } from '../outbox/outbox.js'
import type { ListedWrite, OutboxMethods } from '../store/mutable-store.js'
import { keepEqual } from './keep-equal.js'
import { Subscribers } from './subscribers.js'
import type { Watch } from './watch.js'

const MOST_ERRORS_COMPARED = 100

export interface OutboxState<K, V> {
  /** Oldest first. Both lists are empty until they have been read. */
  readonly pending: readonly ListedWrite<K, V>[]
  readonly rejected: readonly ListedWrite<K, V>[]
  /** Why the lists could not be read. */
  readonly error: unknown
}

/**
 * The pending and rejected writes of a mutable store or a collection, kept current.
 *
 * @example
 * watchOutbox(notes).subscribe(({ rejected }) => render(rejected))
 */
export function watchOutbox<K, V>(
  store: Pick<OutboxMethods<K, V>, 'pendingWrites' | 'rejectedWrites'>,
): Watch<OutboxState<K, V>> {
  const engine = engineOf(store)
  checkOption('store', store, withMethods(['pendingWrites', 'rejectedWrites']))
  const subscribers = new Subscribers<OutboxState<K, V>>(start, engine.report)
  const empty: OutboxState<K, V> = { pending: [], rejected: [], error: undefined }
  let state = empty

  function start(): () => void {
    let [isOpen, isReading, isDue] = [true, false, false]

    /** One read at a time, so a burst of writes costs a few reads and an older list never follows a newer one. */
    async function read(): Promise<void> {
      isDue = true
      if (isReading) return
      for (isReading = true; isDue && isOpen && !engine.isClosed;) {
        isDue = false
        const next = await Promise.all([store.pendingWrites(), store.rejectedWrites()]).then(
          ([pending, rejected]) => ({ pending, rejected, error: undefined }),
          (error: unknown) => (engine.isClosed ? state : { ...state, error }),
        )
        const before = state
        if (isOpen) state = keepEqual(before, next)
        if (state !== before) subscribers.tell(state)
      }
      isReading = false
    }

    let counts = engine.status.get()
    const onStatus = (status: typeof counts): void => {
      if (status.pending !== counts.pending || status.rejected !== counts.rejected) void read()
      counts = status
    }
    // A write that replaces another leaves the counts as they were.
    const onChange = (id: string | undefined): void => void (id !== undefined && engine.outbox!.has(id) && read())
    const { unsubscribe } = engine.status.subscribe(onStatus)
    // The registry hears of each attempt's end, but also of every read, so only a new failure counts.
    const outbox = engine.outbox as Outbox
    let errors: unknown[] = []
    const attempts = engine.registry.subscribe(() => {
      const before = errors
      errors = []
      for (const error of outbox.errors.values()) if (errors.push(error) === MOST_ERRORS_COMPARED) break
      if (errors.some((error, index) => error !== before[index])) void read()
    })
    engine.listeners.add(onChange)
    void read()
    return () => {
      isOpen = false
      state = empty
      unsubscribe()
      attempts.unsubscribe()
      engine.listeners.delete(onChange)
    }
  }

  return { id: 'outbox', get: () => state, getServerState: () => empty, subscribe: subscribers.subscribe }
}
