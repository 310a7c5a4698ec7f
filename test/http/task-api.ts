import { createMutableStore } from 'storechart'
import { httpFetcher, httpUpdater } from 'storechart/http'
import { expect, onTestFinished } from 'vitest'
import { openRest } from './json-server.js'
import { type Answer, type Received, serve } from './loopback-server.js'

export const TASK = { id: 1, title: 'Paint', notes: '', done: false }

/** What a framework's scaffold does. Each option is one habit that real servers have. */
interface Habits {
  checks?: 'tag' | 'lock_version'
  /** What the server makes of the fields that it is sent. */
  store?: (fields) => object
  /** The answer to an accepted write, in place of the item. */
  reply?: (row, headers) => Answer
  envelope?: (row) => unknown
  summary?: (row) => object
  rows?: object[]
}

/** A table of tasks that counts its writes in `stamp`. `before` can answer in its place, or throw to cut the connection. */
export async function taskApi(habits: Habits = {}) {
  const { checks, store = (fields) => fields, envelope = (row) => row, summary = (row) => row } = habits
  const rows = new Map<number, any>()
  let writes = 0
  function save(row) {
    const version = checks === 'lock_version' && { lock_version: (rows.get(row.id)?.lock_version ?? -1) + 1 }
    rows.set(row.id, { ...row, stamp: ++writes, ...version })
    return rows.get(row.id)
  }
  for (const row of habits.rows ?? [TASK]) save(row)
  const tagOf = (row) => (checks === 'tag' ? { etag: `"${row.stamp}"` } : {})
  const written = (row, status) =>
    habits.reply?.(row, tagOf(row)) ?? { status, json: envelope(row), headers: tagOf(row) }

  function handle({ method, url, headers, body }: Received): Answer {
    const sent = body ? JSON.parse(body) : undefined
    if (sent?.title === '') return { status: 422, json: { title: ['is blank'] } }
    if (url === '/tasks')
      return sent ? written(save({ id: 100 + writes, ...store(sent) }), 201) : { json: [...rows.values()].map(summary) }
    const row = rows.get(Number(url.split('/')[2]))
    if (!row) return { status: 404, json: {} }
    const { etag } = tagOf(row)
    if (method === 'GET')
      return etag && headers['if-none-match'] === etag ? { status: 304 } : { json: envelope(row), headers: tagOf(row) }
    if (etag && (headers['if-match'] ?? etag) !== etag) return { status: 412 }
    if (method === 'DELETE') return (rows.delete(row.id), { status: 204 })
    if (checks === 'lock_version' && (sent.lock_version ?? row.lock_version) !== row.lock_version)
      return { status: 409 }
    return written(save({ ...(method === 'PATCH' && row), ...store(sent), id: row.id }), 200)
  }

  const api = {
    rows,
    handle,
    before: undefined as ((request: Received) => Answer | undefined) | undefined,
    colleague: (fields, id = 1) => save({ ...rows.get(id), ...fields }),
    goDown: () => (api.before = () => ({ cut: true })),
    loseReplies: () =>
      (api.before = (request) => (request.method === 'GET' ? undefined : (handle(request), { cut: true }))),
    comeBack: () => (api.before = undefined),
  }
  const server = await serve((request) => api.before?.(request) ?? handle(request))
  const list = `${server.origin}/tasks`
  /** The requests since it was last asked. */
  const take = () => server.received.splice(0)
  return Object.assign(api, { list, take, takeMethods: () => take().map(({ method }) => method) })
}

/** A plain store on the HTTP adapters, whose writes are retried only by `sync`. */
export function openHttpStore(list, { probe, ...updaterOptions }: any = {}, options = {}) {
  const errors: unknown[] = []
  const url = (id) => `${list}/${id}`
  const store: any = createMutableStore({
    fetcher: httpFetcher(url, { probe }),
    updater: httpUpdater(url, { probe, ...updaterOptions }),
    syncRetry: { baseDelay: 600_000, maxDelay: 600_000 },
    onError: (error) => errors.push(error),
    ...options,
  })
  onTestFinished(async () => {
    await store.close()
    expect(errors).toEqual([])
  })
  return store
}

/** A plain store and a collection, with the same words for what both do. */
export const KINDS: [string, (list: string, http?: object, options?: object) => any][] = [
  ['a plain store', openHttpStore],
  [
    'a collection',
    (list, http, options) => {
      const items: any = openRest(list, http, options)
      const write = (_id, item, how) => items.updateOne(item, how)
      return { ...items, get: items.findOne, update: items.updateOne, write, remove: items.deleteOne }
    },
  ],
]

export const assign = (fields) => (draft) => void Object.assign(draft, fields)
