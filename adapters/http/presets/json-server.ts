import type { Page } from '../../../src/collection/index.js'
import { isRecord } from '../transport/json-body.js'
import type { RestPreset } from './preset.js'

/**
 * For json-server 1. Version 0.17 needs no preset.
 *
 * @example
 * const remote = restRemote<Task>('http://localhost:3000/tasks', jsonServer)
 */
export const jsonServer: RestPreset = {
  send: 'changes',
  // Its `next` is a page's number.
  params: { page: '_page', size: '_per_page', cursor: '_page', sort: '_sort', order: false },
  readList: (body) =>
    isRecord(body)
      ? ({ items: body.data, next: body.next, previous: body.prev, total: body.items } as Page<unknown>)
      : (body as unknown[]),
}
