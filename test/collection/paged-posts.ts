import { createCollection, type PageRequest } from 'storechart/collection'
import { manualClock } from 'storechart/testing'
import { expect, onTestFinished } from 'vitest'
import { gate, settle } from '../kit/promises.js'

export const post = (id, title = `t${id}`) => ({ id, title })

/**
 * A server of `count` posts. It pages by number, or by a forward cursor that is the id before the page. A page's answer
 * is made when it is asked for, and `hold()` keeps it back.
 */
export function pagedServer(count) {
  const server = {
    rows: Array.from({ length: count }, (_, index) => post(index + 1)),
    requests: [] as PageRequest[],
    signals: [],
    isOffline: false,
    held: undefined as Promise<unknown> | undefined,
    nextId: 100,
    /** The pages asked for since the last call. */
    asked: () => server.requests.splice(0).map(({ page, cursor }) => page ?? `after ${cursor ?? 'start'}`),
    hold() {
      const { passed, open } = gate()
      server.held = passed
      return () => ((server.held = undefined), open())
    },
  }
  const online = () => {
    if (server.isOffline) throw new Error('offline')
  }
  const remote = {
    async findPage(request, { signal }) {
      server.requests.push(request)
      server.signals.push(signal)
      online()
      const { page, cursor, size } = request
      const from = page ? (page - 1) * size : server.rows.findIndex(({ id }) => id === cursor) + 1
      const items = structuredClone(server.rows.slice(from, from + size))
      const total = server.rows.length
      await server.held
      return page ? { items, total } : { items, next: from + size < total ? items.at(-1).id : null }
    },
    findOne: (id) => (online(), structuredClone(server.rows.find((row) => row.id === id))),
    insertOne: (properties) => (online(), server.rows[server.rows.push({ id: server.nextId++, ...properties }) - 1]),
    updateOne: (item) => (online(), void (server.rows = server.rows.map((row) => (row.id === item.id ? item : row)))),
    deleteOne: (id) => (online(), void (server.rows = server.rows.filter((row) => row.id !== id))),
  }
  return Object.assign(server, { remote })
}

export function openPosts({ remote }, options = {}) {
  const errors = []
  const onError = (error) => errors.push(error)
  const posts = createCollection({ name: 'posts', remote, clock: manualClock(), onError, ...options })
  onTestFinished(async () => {
    await posts.close()
    expect(errors, 'errors that went to onError').toEqual([])
  })
  return Object.assign(posts, { errors })
}

/** A whole state but its total, in a few words: '< t3 t4 > 1p loading-next'. `<` and `>` are hasPrevious and hasNext. */
export function inWords({ items, pages, hasNext, hasPrevious, loading, isRefreshing, pending, error }) {
  const words = [hasPrevious && '<', ...items.map(({ title }) => title), hasNext && '>', `${pages}p`]
  words.push(loading && `loading-${loading}`, isRefreshing && 'refreshing', pending && 'pending')
  return [...words, error && `E:${error.code ?? error.message}`].filter(Boolean).join(' ')
}

/** A pager of two posts a page, with `pages` loaded. `shows(...)` asserts every state since the last `shows`. */
export async function openPager(posts, options = {}, pages = 0) {
  const pager = posts.pager({ size: 2, ...options })
  for (let loaded = 0; loaded < pages; loaded++) await pager.loadNext()
  await settle()
  const states = []
  pager.state.subscribe((state) => states.push(inWords(state)))
  async function shows(...expected) {
    await settle()
    expect(states.splice(0)).toEqual(expected)
  }
  const now = async () => (await settle(), states.splice(0), inWords(pager.state.get()))
  return { ...pager, shows, now }
}
