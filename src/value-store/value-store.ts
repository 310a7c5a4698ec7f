/// <reference lib="esnext.disposable" preserve="true" />
import type { StorageAdapter } from '../storage/storage-adapter.js'
import type { Recipe } from '../store/mutable-store.js'
import type { StoreOptions } from '../store/store-options.js'
import type { ObservableState } from '../streams/observable-state.js'
import type { Stream } from '../streams/stream.js'
import type { ValueSlot } from './value-slot.js'

export type ValueStoreOptions<V> = (
  { name: string; storage: StorageAdapter } | { name?: string | undefined; storage: ValueSlot }
) & {
  /** The value while none is stored. */
  default?: V | undefined
  /** Stored with the value. Default: 0. */
  version?: number | undefined
  /** Upgrades a value that an older `version` stored. Without it, such a value is an error. */
  migrate?(this: void, old: unknown, fromVersion: number): V | PromiseLike<V>
  /** `false` makes every `get` read the storage. Default: `true`. */
  cache?: boolean | undefined
  /** Gets errors that have no caller, such as a failed read for `updates`. Default: `console.error`. */
  onError?: ((error: unknown) => unknown) | undefined
  /** XState's inspection callback or observer. */
  inspect?: StoreOptions<unknown, unknown, unknown, unknown>['inspect']
}

/** What a value store knows now. After a failed read, `value` is the last good one. */
export type ValueState<V> =
  | { readonly status: 'loading'; readonly value: undefined; readonly error: undefined }
  | { readonly status: 'ready'; readonly value: V; readonly error: undefined }
  | { readonly status: 'failed'; readonly value: V | undefined; readonly error: unknown }

/**
 * One persistent value. Calls take effect in the order made, and each gets a copy of its own. `Missing` is `undefined`
 * for a store with no default.
 */
export interface ValueStore<V, Missing extends undefined = never> extends AsyncDisposable {
  /** The stored value, or else the default. */
  readonly get: () => Promise<V | Missing>
  /** The value last read or stored, or `undefined` before there is one. It is synchronous and reads nothing. */
  readonly peek: () => V | undefined
  /** Resolves once the value is stored durably. */
  readonly set: (value: V) => Promise<void>
  /** Runs an Immer recipe, atomically across everything that shares the storage. Resolves with the new value. */
  readonly update: (recipe: Recipe<V | Missing>) => Promise<V>
  /** Removes the stored value, so that `get` gives the default. */
  readonly delete: () => Promise<void>
  /** Stores the default. With none, it is `delete`. */
  readonly reset: () => Promise<void>
  /** The current value, then each change. It stays open through errors, which go to `onError`. */
  readonly updates: Stream<V | Missing>
  /** For `useSyncExternalStore`: the same object until something changes. Subscribing starts the first read. */
  readonly state: ObservableState<ValueState<V | Missing>>
  /** Lets the calls made so far finish, and ends the streams. Later calls reject with `CLOSED`. */
  readonly close: () => Promise<void>
}

/** A value store that holds an array. Its changes resolve with the new list. */
export interface ListStore<Item> extends ValueStore<Item[]> {
  /** One item. A negative index counts from the end. */
  readonly at: (index: number) => Promise<Item | undefined>
  /** Appends items. */
  readonly plus: (...items: Item[]) => Promise<Item[]>
  /** Removes every item that has the same content as one of these. */
  readonly minus: (...items: Item[]) => Promise<Item[]>
  /** Replaces each item with what `change` returns for it. */
  readonly map: (change: (item: Item, index: number) => Item) => Promise<Item[]>
}
