export { type Cache, type CacheOptions, createCache } from './create-cache.js'
export type { MemoryPolicy, RemovalCause } from './lru.js'
