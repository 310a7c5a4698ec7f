export type { ChangeOptions, LockOptions, StorageAdapter, StorageLock, StorageNotice } from './storage-adapter.js'
