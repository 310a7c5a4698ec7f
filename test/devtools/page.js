import { createMutableStore, memoryStorage, WriteRejected } from 'storechart'
import { createCollection } from 'storechart/collection'

export { createMutableStore, createStore, memoryStorage } from 'storechart'
export { mountDevtools } from 'storechart/devtools'

// What a test's steps share.
Object.assign(globalThis, { notes: undefined, unmount: undefined })

/** The stores' time, which a test sets. Their timers never fire. */
export const clock = { time: 0, now: () => clock.time, setTimeout: () => 0, clearTimeout() {} }

/** A server in the page, which a test takes down, turns against writes, or makes hold its answers. */
export const server = { mood: 'up', posts: [], fetches: [], held: [] }

async function post(...call) {
  if (server.mood === 'down') throw new Error('The server is down')
  if (server.mood === 'refusing') throw new WriteRejected('Not allowed')
  server.posts.push(call)
}

export function openNotes(options) {
  return createMutableStore({
    clock,
    fetcher: async (key) => {
      server.fetches.push(key)
      if (server.mood === 'holding') await new Promise((resolve) => server.held.push(resolve))
      return { title: `Note ${JSON.stringify(key)}` }
    },
    updater: { post: (key, value) => post('put', key, value), remove: (key) => post('remove', key) },
    ...options,
  })
}

export function openPosts() {
  const all = [1, 2].map((id) => ({ id, title: `Post ${id}` }))
  return createCollection({
    name: 'posts',
    storage: memoryStorage(),
    clock,
    remote: {
      findOne: async (id) => all.find((item) => item.id === id),
      findAll: async () => all,
      findPage: async () => ({ items: all, next: null }),
      insertOne: async (properties) => (await post('insert', properties), { ...properties, id: 3 }),
      updateOne: async (item) => (await post('update', item), item),
      deleteOne: (id) => post('delete', id),
    },
  })
}
