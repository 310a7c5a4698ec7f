import type { Driver, IoredisClient } from './client.js'

interface Ioredis extends IoredisClient {
  readonly stream?: { unref?(): void }
  /** Only a cluster has it. */
  nodes?(role: 'master'): Ioredis[]
  duplicate(options?: object): Ioredis
  connect(): Promise<void>
  disconnect(): void
  subscribe(channel: string): Promise<unknown>
  on(event: string, listener: (channel: string, message: string) => void): void
}

export function ioredisDriver(given: IoredisClient): Driver {
  const client = given as Ioredis
  return {
    // ioredis applies its own.
    keyPrefix: '',
    state() {
      // With lazyConnect, a client connects on its first use.
      if (client.status === 'wait') client.connect().catch(() => {})
      if (client.status === 'ready') return 'ready'
      return client.status === 'connecting' || client.status === 'connect' ? 'connecting' : 'down'
    },
    evaluate: (_key, args) => client.call('eval', args),
    subscribe(channel, { onMessage, onLost }) {
      // Every node of a cluster hears every message.
      const nodes = client.nodes?.('master') ?? [client]
      const node = nodes[Math.floor(Math.random() * nodes.length)]!
      const own = node.duplicate({ lazyConnect: true, retryStrategy: null, sentinelRetryStrategy: null })
      own.on('connect', () => own.stream?.unref?.())
      own.on('message', (_channel, message) => onMessage(message))
      own.on('error', onLost)
      own.on('close', onLost)
      return {
        subscribed: own.connect().then(() => own.subscribe(channel)),
        close: () => (own.status === 'end' ? undefined : own.disconnect()),
      }
    },
  }
}
