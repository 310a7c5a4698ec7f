import { isRecord } from '../transport/json-body.js'
import type { RestPreset } from './preset.js'

/**
 * For a Feathers 5 database service, with pagination or without.
 *
 * @example
 * const remote = restRemote<Task>('/tasks', feathers)
 */
export const feathers: RestPreset = {
  // A generated service has `patch`, and no `update` to answer a PUT.
  send: 'changes',
  params: {
    offset: '$skip',
    size: '$limit',
    sort: (fields) =>
      Object.fromEntries(fields.map((field) => [`$sort[${field.replace(/^-/, '')}]`, field.startsWith('-') ? -1 : 1])),
  },
  readList: (body) =>
    isRecord(body) ? { items: body.data as unknown[], total: body.total as number } : (body as unknown[]),
}
