export type { DataResponse, Origin, ReadPolicy, ReadResponse } from '../machines/read-response.js'
export { type BatchContext, batchFetcher, type BatchOptions } from './batch/batch-fetcher.js'
export type { MemoryPolicy } from './cache/lru.js'
export type { Clock } from './clock.js'
export { createMutableStore } from './create-mutable-store.js'
export { createStore } from './create-store.js'
export type { Fetched, Fetcher, FetcherContext, FetcherObject, FetchFunction } from './fetcher.js'
export { type FetchedData, type FetchedNothing, FetcherResult } from './fetcher-result.js'
export type {
  KeyActor,
  KeyActorContext,
  KeyActorEvent,
  KeyActorSnapshot,
  MutableKeyActor,
  MutableKeyActorEvent,
} from './key-actor.js'
export type { Key } from './key-id.js'
export { mergeFields } from './merge-fields.js'
export type {
  Bookkeeper,
  ClearOptions,
  Conflict,
  ListedWrite,
  MutableStore,
  MutableStoreOptions,
  Recipe,
  SyncOptions,
  SyncRetryOptions,
  WaitOptions,
  WriteOptions,
  WriteResult,
} from './mutable-store.js'
export type { ObservableState } from './observable-state.js'
export type { Codec } from './storage/codec.js'
export { memoryStorage } from './storage/memory-storage.js'
export type { StorageAdapter } from './storage/storage-adapter.js'
export { StoreError, type StoreErrorCode } from './store-error.js'
export type { Converter, RetryOptions, SourceOfTruth, StoreOptions } from './store-options.js'
export type { FreshOptions, GetOptions, RegistryActor, Store, StoreStats, StoreStatus, StreamOptions } from './store.js'
export type { Listener, Stream, Subscription } from './stream.js'
export type { Post, Updater, UpdaterContext, UpdaterObject } from './updater.js'
export { RetryAfter, WriteConflict, type WriteError, WriteRejected } from './write-outcomes.js'
