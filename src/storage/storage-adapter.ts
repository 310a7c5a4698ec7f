/** A lock that is held until it is released or its holder dies. */
export interface StorageLock {
  /** Frees the lock. It never rejects, and a second call does nothing. */
  release(): Promise<void>
  /**
   * Whether the lock has been taken from its holder, in a storage that does that. It never rejects. Ask just before a
   * step that the storage cannot refuse, such as a request to a server.
   */
  isLost?(): Promise<boolean>
}

export interface LockOptions {
  /** Ends the wait: the call then rejects with the signal's reason and holds nothing. */
  signal?: AbortSignal | undefined
  /** Resolve with `undefined` instead of waiting when someone else holds the lock. */
  ifAvailable?: boolean | undefined
}

export interface ChangeOptions {
  /**
   * The change must outlast a power cut before the call resolves, and the record is never evicted to make room.
   * Without it the record is a cached copy that can be fetched again.
   */
  durable?: boolean | undefined
  /** The lock that guards this change. An adapter whose locks can lapse refuses the change once it has. */
  lock?: StorageLock | undefined
  /** Who made the change. It comes back in the notice, so that a store can pass over its own. */
  origin?: string | undefined
}

/** The `origin` of a change that only makes room. Stores drop their copy, but their streams hear no `absent`. */
export const EVICTION = 'eviction'

export interface StorageNotice {
  /** The record that changed. With none, anything under the watched prefix may have: a clear, or missed notices. */
  key?: string | undefined
  origin?: string | undefined
}

export interface WatchOptions {
  /** Hears, once each, of faults in the storage's set-up that fail no call. A store passes them to its `onError`. */
  onError?: ((error: unknown) => void) | undefined
  /** The watcher keeps records that cannot be fetched again, so a storage that may lose them is at fault. */
  durable?: boolean | undefined
}

/**
 * Where stores keep their records. Keys, prefixes and lock names are any well-formed text, compared exactly. A `/`
 * separates levels (`notes/outbox/7`), and listing a prefix that ends in one costs only as much as lies under it.
 */
export interface StorageAdapter {
  /**
   * A fresh copy of the record, or `undefined` if there is none. A record that is there but cannot be decoded rejects
   * with a `StoreError` of code `UNREADABLE_RECORD`; any other rejection is a failure that may pass. One that a newer
   * release of the adapter wrote rejects with an error whose `cause` has a `newerFormat`, and is then left untouched.
   */
  get(key: string): Promise<unknown>
  /** Replaces the record in one step: a reader, or a crash, finds the old one or the new one. */
  set(key: string, value: unknown, options?: ChangeOptions): Promise<void>
  /** Removes the record, if there is one. */
  delete(key: string, options?: ChangeOptions): Promise<void>
  /** Gives a record another key without decoding it, so that a damaged one can be set aside. No record, no change. */
  move(from: string, to: string, options?: ChangeOptions): Promise<void>
  /** The keys that start with `prefix`, in the order of `Array.prototype.sort`. Damaged records are listed too. */
  list(prefix: string): Promise<string[]>
  /** Removes every record whose key starts with `prefix`. */
  clear(prefix: string, options?: ChangeOptions): Promise<void>
  /**
   * Tells of each change under `prefix` made after this call, by anyone who shares the storage, once a `get` would see
   * it. Returns the function that stops it. Watching never keeps Node running.
   */
  watch(prefix: string, listener: (notice: StorageNotice) => void, options?: WatchOptions): () => void
  /** Takes the named lock, among everyone who shares the storage. Lock names and record keys are separate. */
  lock(name: string, options?: LockOptions): Promise<StorageLock | undefined>
}
