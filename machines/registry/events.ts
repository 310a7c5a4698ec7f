import type { Parcel } from '../key/events.js'

/** What waits, in order, while every key is being cleared. */
export type RegistryCommand = Parcel & ({ readonly type: 'key.send' } | { readonly type: 'clearAll' | 'close' })

/** How a key's turn went. `probe` when the registry began it; `backlog` counts the keys that wait for the timer. */
interface TurnReport {
  readonly probe: boolean
  readonly backlog: number
}

export type RegistryEvent =
  | RegistryCommand
  | { readonly type: 'keys.crowded' }
  | { readonly type: 'keys.cleared' }
  | { readonly type: 'keys.closed' }
  | { readonly type: `xstate.error.actor.${string}`; readonly actorId: string; readonly error: unknown }
  | { readonly type: 'pause' | 'resume' | 'online' }
  | { readonly type: 'outbox.recovered'; readonly found: number }
  | { readonly type: 'outbox.unreadable' }
  /** Writes wait that nobody here has asked to send: another store's, or those held by `RetryAfter`. */
  | { readonly type: 'backlog.grew' }
  | { readonly type: 'turn.wanted' }
  | (TurnReport & { readonly type: 'turn.succeeded' })
  | { readonly type: 'turn.failed' }
  | { readonly type: 'turn.skipped' }
  | { readonly type: 'timer.fired'; readonly backlog: number }
