import { isRecord } from '../transport/json-body.js'
import type { RestPreset } from './preset.js'

/**
 * For a Rails scaffold, whole or paged with the headers of api-pagination or Pagy.
 *
 * @example
 * const remote = restRemote<Task>('/tasks', rails)
 */
export const rails: RestPreset = {
  send: 'changes',
  params: { page: 'page', size: 'per_page', sort: 'sort', order: false },
  readList(body, headers) {
    const total = headers.get('total') ?? headers.get('total-count')
    return { items: body as unknown[], total: total === null ? undefined : Number(total) }
  },
  classify: ({ status, body }) => (status === 422 && isLostSession(body) ? 'retry' : undefined),
}

/**
 * When a session ends its CSRF token fails, and Rails answers with its own error, which names the exception only in
 * development. A scaffold's 422 for an invalid record has the fields' errors instead.
 */
function isLostSession(body: unknown): boolean {
  if (!isRecord(body) || body.status !== 422 || typeof body.error !== 'string') return false
  return typeof body.exception !== 'string' || body.exception.includes('InvalidAuthenticityToken')
}
