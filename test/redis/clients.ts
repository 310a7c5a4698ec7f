import { Cluster, Redis } from 'ioredis'
import { createClient, createCluster } from 'redis'
import { onTestFinished } from 'vitest'

const host = '127.0.0.1'

function ioredis(client) {
  onTestFinished(() => client.disconnect())
  return client.on('error', () => {})
}

function nodeRedis(client) {
  const connected = client.on('error', () => {}).connect()
  connected.catch(() => {})
  onTestFinished(async () => {
    await connected
    if (client.isOpen) client.destroy()
  })
  return client
}

/** Each gives a client that is still connecting, queues commands as it does by default, and ends with the test. */
export const clients = {
  ioredis: (port, options?) => ioredis(new Redis({ host, port, retryStrategy: () => 20, ...options })),
  'node-redis': (port, options?) =>
    nodeRedis(createClient({ socket: { host, port, reconnectStrategy: 20 }, ...options })),
}

export const clusterClients = {
  ioredis: (port, options?) => ioredis(new Cluster([{ host, port }], options)),
  'node-redis': (port, options?) => nodeRedis(createCluster({ rootNodes: [{ socket: { host, port } }], ...options })),
}
