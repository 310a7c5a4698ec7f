import { buildUrl } from '../build-url.js'
import { isRecord } from '../transport/json-body.js'
import type { RestPreset } from './preset.js'

/** With sessions, which are its default, the framework answers 403 to these, as it does to a lack of permission. */
const NOT_SIGNED_IN =
  /^(Authentication credentials were not provided|Incorrect authentication credentials|CSRF Failed|Invalid (token|username\/password|basic header))/

/**
 * For a Django REST framework `ModelViewSet`, with any of its three paginations or none.
 *
 * @example
 * const remote = restRemote<Task>('/api/tasks/', django)
 */
export const django: RestPreset = {
  send: 'changes',
  itemUrl: (listUrl, id) => buildUrl(listUrl, [id]).replace(/\?|$/, '/$&'),
  params: { page: 'page', size: 'page_size', cursor: 'cursor', sort: 'ordering', order: false },
  readList(body, headers) {
    if (!isRecord(body)) return { items: body as unknown[], next: headers.has('link') ? undefined : null }
    const { results, next, previous, count } = body
    return { items: results as unknown[], next: queryOf(next), previous: queryOf(previous), total: count as number }
  },
  classify({ status, body }) {
    if (status !== 403 || !isRecord(body)) return undefined
    return body.code === 'token_not_valid' || NOT_SIGNED_IN.test(String(body.detail)) ? 'retry' : undefined
  },
}

/** A link differs from the list's URL only in its query. Behind a proxy its scheme, host and path may all be wrong. */
function queryOf(link: unknown): string | null {
  return typeof link === 'string' ? link.replace(/^[^?]*(?=\?)/, '') : null
}
