import type { Driver, NodeRedisClient } from './client.js'

interface NodeRedis {
  readonly isOpen: boolean
  readonly isReady?: boolean
  readonly options?: { socket?: object; keyPrefix?: string | Buffer }
  sendCommand(args: string[]): Promise<unknown>
  duplicate(options: object): NodeRedis
  connect(): Promise<unknown>
  destroy(): void
  unref(): void
  subscribe(channel: string, listener: (message: string) => void): Promise<unknown>
  on(event: string, listener: () => void): void
}

interface NodeRedisCluster {
  /** A cluster shows its options under no other name. */
  readonly _options?: NodeRedis['options']
  sendCommand(key: string, isReadonly: boolean, args: string[]): Promise<unknown>
  getRandomNode(): unknown
  nodeClient(node: unknown): NodeRedis | Promise<NodeRedis>
}

export function nodeRedisDriver(given: NodeRedisClient): Driver {
  const client = given as unknown as NodeRedis
  const cluster = 'nodeClient' in given ? (given as unknown as NodeRedisCluster) : undefined
  return {
    keyPrefix: String((cluster ? cluster['_options'] : client.options)?.keyPrefix ?? ''),
    state: () => (!client.isOpen ? 'down' : client.isReady === false ? 'connecting' : 'ready'),
    evaluate: (key, args) =>
      cluster ? cluster.sendCommand(key, false, ['EVAL', ...args]) : client.sendCommand(['EVAL', ...args]),
    subscribe(channel, { onMessage, onLost }) {
      let own: NodeRedis | undefined
      let isClosed = false
      let isConnecting = true

      function close(): void {
        isClosed = true
        // A socket that is still being made would outlive destroy.
        if (!isConnecting && own?.isOpen) own.destroy()
      }

      async function open(): Promise<void> {
        // Every node of a cluster hears every message.
        const node = cluster ? await cluster.nodeClient(cluster.getRandomNode()) : client
        const socket = { ...node.options?.socket, reconnectStrategy: false }
        own = node.duplicate({ socket, pingInterval: 0, clientSideCache: undefined })
        own.on('error', onLost)
        own.on('connect', () => {
          isConnecting = false
          if (isClosed) queueMicrotask(close)
        })
        own.unref()
        await own.connect()
        await own.subscribe(channel, onMessage)
      }

      return { subscribed: open(), close }
    },
  }
}
