export type { IoredisClient, NodeRedisClient, RedisClient } from './client.js'
export { redisStorage, type RedisStorageOptions } from './redis-storage.js'
