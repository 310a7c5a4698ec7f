import type { FetchedData, UpdaterContext } from '../../../src/index.js'
import type { HttpResourceOptions } from '../transport/endpoint.js'
import type { WriteVerdict } from '../transport/write-verdict.js'
import type { HttpReply } from './reply.js'
import type { EditOptions } from './write-options.js'

export interface HttpUpdaterOptions<K, V> extends HttpResourceOptions<K, V>, EditOptions {
  /** How a value is sent. Default: the method of the `Request`, if it has one other than GET, else `'PUT'`, or for changes `'PATCH'`. */
  method?: 'PUT' | 'PATCH' | 'POST' | undefined
  /** Finds the server's version of the value in a reply, to be checked by `schema`. `undefined` keeps what was sent. */
  adopt?: ((reply: HttpReply, key: K) => unknown) | undefined
  /** Overrides what an answer means for a write. `undefined` keeps `verdict`, the usual meaning. */
  classify?:
    | ((
        reply: HttpReply,
        write: { key: K; method: string; attempt: number; verdict: WriteVerdict },
      ) => WriteVerdict | undefined | PromiseLike<WriteVerdict | undefined>)
    | undefined
}

/** The `updater` of a mutable store. Spread it to add `onSuccess` or `onFailure`. */
export interface HttpUpdater<K, V> {
  post: (key: K, value: unknown, context: UpdaterContext<unknown>) => Promise<HttpReply>
  remove: (key: K, context: UpdaterContext<unknown>) => Promise<HttpReply>
  adopt: (reply: HttpReply, key: K) => Promise<FetchedData<V | undefined>>
}
