import type { AnyActorRef } from 'xstate'

/** What the registry does to the key actors. They are kept in a `Map`, because a snapshot's `children` is copied. */
export interface KeysWork {
  /** Hands an event to the key's one actor, which is spawned if there is none. */
  deliver(parcel: unknown): void
  /** Gives up the resting actors beyond the `keep` that rested last. */
  release(keep: number): readonly AnyActorRef[]
  /** Refuses the callers of a failed actor, and gives its streams a new one. */
  restart(actorId: string, error: unknown): void
  /** Sends `keys.cleared`. */
  clearAll(parcel: unknown): void
  /** Sends `keys.closed`. */
  closeAll(): void
}

/** The line of keys with pending writes. Keys that a caller asked for go first; the rest are the backlog. */
export interface SendingWork {
  /** Lists the outbox. Sends `outbox.recovered` or `outbox.unreadable`. */
  recover(): void
  /** Gives turns to as many keys as may post now. */
  grantTurns(): void
  /** Tells the keys that asked for a turn that there is none. */
  refuseTurns(): void
  /** Lets this many keys of the backlog, taken in rotation, have a turn. Those that have one now count. */
  allow(count: number): void
  /** Sets the store's one timer, unless it is due sooner or nothing waits for it. Sends `timer.fired`. */
  setTimer(round: number): void
  stop(): void
}

export interface RegistryWork {
  readonly keys: KeysWork
  /** A read-only store has none. */
  readonly sending: SendingWork | undefined
}
