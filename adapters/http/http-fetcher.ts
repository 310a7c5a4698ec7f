import { type FetcherContext, FetcherResult } from '../../src/index.js'
import { checkOption, checkOptions } from '../../src/options/check-options.js'
import { aTarget, endpointOf, type HttpResourceOptions, type HttpTarget, resourceRules } from './transport/endpoint.js'
import { isSendable } from './transport/etag.js'
import { isGone } from './transport/exchange.js'
import { believed } from './transport/probe.js'
import { dataOf, read } from './transport/read-resource.js'

/** The `fetcher` of a store, or the `fetch` or `fallback` of a named one. */
export type HttpFetcher<K, V> = (key: K, context: FetcherContext) => Promise<FetcherResult<V>>

/**
 * A fetcher that gets JSON over HTTP. It revalidates with the stored ETag, and takes 404 and 410 as absent.
 *
 * @example
 * const posts = createStore({
 *   fetcher: httpFetcher((id: number) => buildUrl(api, ['posts', id]), { schema: Post }),
 * })
 */
export function httpFetcher<K = undefined, V = unknown>(
  target: HttpTarget<K>,
  options: HttpResourceOptions<K, V> = {},
  // TypeScript looks last at a generic call that returns a bare function type: too late to type the store's updater.
): NoInfer<HttpFetcher<K, V>> {
  checkOption('target', target, aTarget)
  checkOptions(options, resourceRules)

  return async (key, { signal, etag }) => {
    const endpoint = await endpointOf(target, options, key, signal)
    const { request, headers } = endpoint
    // On any other method a matching tag is answered with 412 (RFC 9110, 13.1.2).
    const revalidates = request.method === 'GET' && isSendable(etag)
    if (revalidates) headers.set('if-none-match', etag)

    const answer = await believed(endpoint, () => read(endpoint, { headers }))
    if (answer.status === 304 && (headers.has('if-none-match') || headers.has('if-modified-since'))) {
      return FetcherResult.noNewData()
    }
    return isGone(answer.status) ? FetcherResult.absent() : dataOf(answer, options.schema)
  }
}
