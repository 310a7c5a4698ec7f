export type { DataResponse, Origin, ReadPolicy, ReadResponse } from '../machines/read-response.js'
export { type BatchContext, batchFetcher, type BatchOptions } from './batch/batch-fetcher.js'
export type { MemoryPolicy } from './cache/lru.js'
export type { Clock } from './time/clock.js'
export { createMutableStore } from './store/create-mutable-store.js'
export { createStore } from './store/create-store.js'
export type { Fetched, Fetcher, FetcherContext, FetcherObject, FetchFunction } from './store/fetcher.js'
export { type FetchedData, type FetchedNothing, FetcherResult } from './store/fetcher-result.js'
export type {
  KeyActor,
  KeyActorContext,
  KeyActorEvent,
  KeyActorSnapshot,
  MutableKeyActor,
  MutableKeyActorEvent,
} from './store/key-actor.js'
export type { Key } from './keys/key-id.js'
export { mergeFields } from './edits/merge-fields.js'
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
} from './store/mutable-store.js'
export type { ObservableState } from './streams/observable-state.js'
export type { Codec } from './storage/codec.js'
export { memoryStorage } from './storage/memory-storage.js'
export type { StorageAdapter } from './storage/storage-adapter.js'
export { StoreError, type StoreErrorCode } from './errors/store-error.js'
export type { Converter, RetryOptions, SourceOfTruth, StoreOptions } from './store/store-options.js'
export type {
  FreshOptions,
  GetOptions,
  RegistryActor,
  Store,
  StoreStats,
  StoreStatus,
  StreamOptions,
} from './store/store.js'
export type { Listener, Stream, Subscription } from './streams/stream.js'
export type { Post, Updater, UpdaterContext, UpdaterObject } from './store/updater.js'
export { RetryAfter, WriteConflict, type WriteError, WriteRejected } from './errors/write-outcomes.js'
