import { aFunction, checkOption, checkOptions, oneOf } from '../../src/options/check-options.js'
import { aTarget, type HttpTarget, resourceRules } from './transport/endpoint.js'
import { createUpdater } from './writes/create-updater.js'
import type { HttpUpdater, HttpUpdaterOptions } from './writes/updater-types.js'
import { checkMethod, editRules } from './writes/write-options.js'

/**
 * An updater that sends values as JSON with PUT, and removes them with DELETE. Each write carries its
 * `Idempotency-Key` and, where the server gave a strong ETag, `If-Match`. Without one, an edit is laid over the version
 * that the server has now.
 *
 * @example
 * const url = (id: number) => buildUrl(api, ['notes', id])
 * const notes = createMutableStore({
 *   fetcher: httpFetcher(url, { schema: Note }),
 *   updater: httpUpdater(url, { schema: Note }),
 * })
 */
export function httpUpdater<K = undefined, V = never>(
  target: HttpTarget<K>,
  options: HttpUpdaterOptions<K, V> = {},
): HttpUpdater<K, NoInfer<V>> {
  checkOption('target', target, aTarget)
  checkOptions(options, {
    ...resourceRules,
    ...editRules,
    method: oneOf('PUT', 'PATCH', 'POST'),
    adopt: aFunction,
    classify: aFunction,
  })
  checkMethod(options)
  return createUpdater(target, options)
}
