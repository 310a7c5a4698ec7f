import { memoryStorage } from 'storechart'
import { createCollection, DataSources } from 'storechart/collection'
import { manualClock } from 'storechart/testing'
import { expect, onTestFinished, vi } from 'vitest'
import { gate } from '../kit/promises.js'

export const BASIC = ['findOne', 'findAll', 'insertOne', 'updateOne', 'deleteOne']
export const MANY = ['findMany', 'findAll', 'insertMany', 'updateMany', 'deleteMany']
export const local = { sources: DataSources.localOnly }
export const remoteOnly = { sources: DataSources.remoteOnly }
export const [a, b, c] = [
  { id: 1, text: 'a' },
  { id: 2, text: 'b' },
  { id: 3, text: 'c' },
]

/**
 * A server with these `forms`. It names new items from 100 and dedupes inserts by write id. `takeCalls()` gives the
 * requests that reached it since it was last asked.
 */
export function itemServer(items: any[] = [], forms = BASIC, idField = 'id') {
  const rows = new Map<any, any>(items.map((item) => [item[idField], structuredClone(item)]))
  const replies = new Map()
  const holds = new Map()
  const calls: any[] = []
  const once = (writeId, act) => replies.get(writeId) ?? replies.set(writeId, act()).get(writeId)
  const put = (item) => (rows.set(item[idField], item), item)
  const insert = (fields) => put({ ...fields, ...server.adds, [idField]: server.nameOf(fields) })
  function update(item) {
    if (!rows.has(item[idField])) throw new Error(`no item ${item[idField]}`)
    return put(item)
  }
  const actions = {
    findOne: (id) => rows.get(id),
    findMany: (ids) => ids.flatMap((id) => rows.get(id) ?? []).reverse(),
    findAll: () => [...rows.values()],
    insertOne: (fields, { writeId }) => once(writeId, () => insert(fields)),
    insertMany: (list, { writeId }) => once(writeId, () => list.map(insert)),
    updateOne: update,
    updateMany: (list) => list.map(update),
    upsertOne: put,
    upsertMany: (list) => list.map(put),
    deleteOne: (id) => void rows.delete(id),
    deleteMany: (ids) => ids.forEach((id) => rows.delete(id)),
    deleteAll: () => rows.clear(),
  }
  async function handle(form, first, context) {
    if (!server.isUp) throw new Error('offline')
    const payload = context && structuredClone(first)
    calls.push(context ? [form, structuredClone(first)] : [form])
    server.contexts.push(context ?? first)
    server.check(form, payload)
    const reply = structuredClone(actions[form](payload, context))
    const hold = holds.get(form)
    holds.delete(form)
    hold?.reached.open()
    await hold?.released.passed
    if (server.losesReplies && !form.startsWith('find')) throw new Error('reply lost')
    return reply
  }
  let nextId = 100
  const server = {
    rows,
    isUp: true,
    losesReplies: false,
    /** Fields that it puts on each new item. */
    adds: {},
    nameOf: (fields): any => fields[idField] ?? nextId++,
    /** Throws to refuse a request. */
    check: (_form, _payload) => {},
    contexts: [] as any[],
    remote: Object.fromEntries(forms.map((form) => [form, (first, context) => handle(form, first, context)])) as any,
    items: () => [...rows.values()],
    takeCalls: () => calls.splice(0),
    /** The next request of this form takes effect at once, and its reply waits for `release()`. */
    hold(form) {
      const hold = { reached: gate(), released: gate() }
      holds.set(form, hold)
      return { reached: hold.reached.passed, release: hold.released.open }
    },
  }
  return server
}

/** A collection on a manual clock, closed when the test ends. The test fails if anything is left in `errors`. */
export function openCollection(options) {
  const errors: any[] = []
  const onError = (error) => errors.push(error)
  const posts: any = createCollection({ name: 'posts', clock: manualClock(), onError, ...options })
  onTestFinished(async () => {
    await posts.close()
    expect(errors, 'errors that went to onError').toEqual([])
  })
  return { posts, errors }
}

/** A server and a collection. `open` gives another on the same storage, and `restart` one in place of the latest. */
export function setUp(items: any[] = [], { forms = BASIC, remote = {}, ...options }: any = {}) {
  const server = itemServer(items, forms, options.idField)
  const place = { storage: memoryStorage(), clock: manualClock(), ...options, remote: { ...server.remote, ...remote } }
  const { posts, errors } = openCollection(place)
  const open = (more = {}) => openCollection({ ...place, ...more }).posts
  let latest = posts
  const restart = async (more = {}) => (await latest.close(), (latest = open(more)))
  return { server, posts, errors, open, restart, storage: place.storage, clock: place.clock }
}

/** Waits until `read` gives `expected`. */
export function eventually(read, expected) {
  return vi.waitFor(async () => expect(await read()).toEqual(expected), { timeout: 10_000, interval: 5 })
}

export const textsOf = (items) => items.map(({ text }) => text)
export const statusesOf = (results) => results.map(({ status }) => status)

/** An item or items as `listen` words them. */
export const json = (value) => JSON.stringify(value)
