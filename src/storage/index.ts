export { type CallOrder, createCallOrder } from './call-order.js'
export { type Codec, createRecordCodec, type Encoded, type RecordCodec, type StorageOptions } from './codec.js'
export { createLockTable } from './lock-table.js'
export { serializer } from './serializer.js'
export {
  type ChangeOptions,
  EVICTION,
  type LockOptions,
  type StorageAdapter,
  type StorageLock,
  type StorageNotice,
  type WatchOptions,
} from './storage-adapter.js'
export { createWatchers, type Watchers } from './watchers.js'
export { type BoundedStorage, boundedStorage, type StorageBounds } from './bounded-storage.js'
export { keyId } from '../keys/key-id.js'
