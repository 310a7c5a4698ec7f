import { Redis } from 'ioredis'
import { redisStorage } from 'storechart/redis'

export function connect({ port, lease }) {
  const client = new Redis({ host: '127.0.0.1', port })
  return { storage: redisStorage(client, { lease, timeout: 10_000 }), disconnect: () => client.disconnect() }
}
