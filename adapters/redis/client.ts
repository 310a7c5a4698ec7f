/** An ioredis `Redis` or `Cluster`. */
export interface IoredisClient {
  readonly status: string
  call(command: string, args: string[]): Promise<unknown>
  duplicate(): unknown
}

/** What node-redis's `createClient` or `createCluster` gives. */
export interface NodeRedisClient {
  readonly isOpen: boolean
  sendCommand(...args: never[]): Promise<unknown>
  duplicate(): unknown
}

export type RedisClient = IoredisClient | NodeRedisClient

/** What the storage needs of a client, whoever made it. */
export interface Driver {
  /** What the client is set to put before every key, and does not put before those of `evaluate`. */
  readonly keyPrefix: string
  state(): 'ready' | 'connecting' | 'down'
  /** Sends `EVAL` with these arguments. `key` is one of the script's keys, for a cluster to route by. */
  evaluate(key: string, args: string[]): Promise<unknown>
  /** Opens a connection of the storage's own, which does not keep Node running and does not reconnect. */
  subscribe(channel: string, listener: SubscriberListener): Subscriber
}

export interface SubscriberListener {
  readonly onMessage: (message: string) => void
  readonly onLost: () => void
}

export interface Subscriber {
  readonly subscribed: Promise<unknown>
  close(): void
}
