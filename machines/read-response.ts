/** Where a response came from. */
export type Origin = 'cache' | 'source-of-truth' | 'fetcher' | 'write' | 'updater'

export interface DataResponse<V> {
  readonly type: 'data'
  readonly value: V
  readonly origin: Origin
  readonly fetcherName?: string
  /** Older than `maxAge`, or invalidated. */
  readonly stale?: true
  /** Written here or by a store on the same storage, and not yet confirmed by the server. */
  readonly pending?: true
}

/** One thing that a reader of a key is told. */
export type ReadResponse<V> =
  | { readonly type: 'loading'; readonly origin: 'fetcher' }
  | DataResponse<V>
  | { readonly type: 'no-new-data'; readonly origin: Origin }
  | { readonly type: 'absent'; readonly origin: Origin; readonly pending?: true }
  | { readonly type: 'error'; readonly error: unknown; readonly origin: Origin }

/** Where a read may look, and in what order. */
export type ReadPolicy = 'cached' | 'skip-memory' | 'fresh' | 'local-only'
