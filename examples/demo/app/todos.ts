// The whole data layer. Nothing here knows of React.
import { createCollection } from 'storechart/collection'
import { restRemote } from 'storechart/http'
import { localforageStorage } from 'storechart/localforage'

export interface Todo {
  id: string
  title: string
  done: boolean
  createdAt: number
  /** The server counts this up, and it is the item's ETag. */
  version: number
}

export const storage = localforageStorage()

export const todos = createCollection({
  name: 'demo-todos',
  storage,
  remote: restRemote<Todo>('/api/todos', { etagOf: (todo) => `"${todo.version}"` }),
  generateId: () => crypto.randomUUID(),
})

/** The page need not wait for the server: an edit is safe once it is in the outbox. */
const LOCAL = { wait: 'local' } as const

export const add = (title: string) => todos.insertOne({ title, done: false, createdAt: Date.now(), version: 0 }, LOCAL)

/** `base` is the item as it was when the form opened, so a change that has come since is not overwritten unseen. */
export const rename = (base: Todo, title: string) => todos.updateOne({ ...base, title }, { ...LOCAL, base })

export const setDone = (id: string, done: boolean) => todos.updateOne(id, (todo) => void (todo.done = done), LOCAL)

export const remove = (id: string) => todos.deleteOne(id, LOCAL)

/** Writes first, so that a tab which closes half way has lost nothing. */
export async function keepMine(id: string, mine: Todo | undefined, writeIds: string[]) {
  await (mine ? todos.upsertOne(mine, LOCAL) : remove(id))
  await keepTheirs(writeIds)
}

/** The item already shows the server's version, so all that is left is to drop ours. */
export async function keepTheirs(writeIds: string[]) {
  for (const writeId of writeIds) await todos.discard(writeId)
}
