import { aPolicy } from '../engine/read/read-methods.js'
import { engineOf } from '../inspection/engine-of.js'
import { keyId, keyOf } from '../keys/key-id.js'
import { aBoolean, checkOptions, invalidOption } from '../options/check-options.js'
import type { Store, StreamOptions } from '../store/store.js'
import { createWatch } from './create-watch.js'
import type { ReadWatch } from './watch.js'

export type WatchKeyOptions = Omit<StreamOptions, 'signal'>

/**
 * A key's responses as one state, for any view library. A memory hit is there at once.
 *
 * @example
 * const post = watchKey(posts, 1)
 * render(post.get())
 * const { unsubscribe } = post.subscribe(render)
 */
export function watchKey<K, V>(
  store: Pick<Store<K, V>, 'stream' | 'fresh'>,
  key: NoInfer<K>,
  options: WatchKeyOptions = {},
): ReadWatch<V> {
  const engine = engineOf(store)
  checkOptions(options, { policy: aPolicy, refresh: aBoolean, fallback: aBoolean, refetchOnClear: aBoolean })
  const { policy = 'cached', refresh = false, fallback = false, refetchOnClear = false } = options
  const id = keyId(key)
  const own = keyOf(id) as K
  if (typeof store.stream !== 'function') throw invalidOption('This needs a store, but was given a collection.')
  return createWatch(engine, {
    id: `key ${policy} ${refresh} ${fallback} ${refetchOnClear} ${id}`,
    mayFetch: policy !== 'local-only',
    refetchesOnClear: refetchOnClear,
    stream: store.stream(own, options),
    keyIds: () => [id],
    peek: (lookup) => (policy === 'cached' || policy === 'local-only' ? lookup(id) : undefined),
    fetch: () => store.fresh(own),
  })
}
