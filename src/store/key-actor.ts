import type { ActorRef, EventObject, MachineSnapshot, MetaObject } from 'xstate'
import type { DataResponse, ReadPolicy, ReadResponse } from '../../machines/read-response.js'

/** What a key's snapshot tells. */
export interface KeyActorContext<K, V> {
  readonly key: K
  /** The key's latest response. Each gets a snapshot of its own. */
  readonly response: ReadResponse<V> | undefined
  /** The last data response, kept through loading and errors. */
  readonly data: DataResponse<V> | undefined
}

/** The state of each region. A read-only store's actors have the first two. Later releases may add states. */
export type KeyStates = {
  read: 'idle' | 'checkingCache' | 'validating' | 'readingSource' | 'emitting' | (string & {})
  fetch: 'idle' | 'resolvingWrites' | 'fetching' | 'waitingToRetry' | 'storing' | (string & {})
}

export type MutableKeyStates = KeyStates & {
  write: 'idle' | 'queueing' | 'writingLocally' | (string & {})
  sync:
    | 'idle'
    | 'posting'
    | 'recordingSuccess'
    | 'recordingFailure'
    | 'waitingToRetry'
    | 'resolvingConflict'
    | (string & {})
}

export type KeyActorEvent =
  { type: 'read'; policy?: ReadPolicy; refresh?: boolean } | { type: 'invalidate' } | { type: 'clear' }

export type MutableKeyActorEvent<V> =
  KeyActorEvent | { type: 'write'; value: V } | { type: 'remove' } | { type: 'sync' }

export type KeyActorSnapshot<K, V, States extends KeyStates = KeyStates> = MachineSnapshot<
  KeyActorContext<K, V>,
  EventObject,
  Record<string, never>,
  States,
  string,
  unknown,
  MetaObject,
  Record<never, never>
>

/** A key's actor. It stays usable for as long as it is held, even if the registry stops the actor behind it. */
export type KeyActor<K, V> = ActorRef<KeyActorSnapshot<K, V>, KeyActorEvent>

export type MutableKeyActor<K, V> = ActorRef<KeyActorSnapshot<K, V, MutableKeyStates>, MutableKeyActorEvent<V>>
