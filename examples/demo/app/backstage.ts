// The demo's controls, which a real app would not have. They go round the collection, straight to the server.
import { createStore } from 'storechart'
import { buildUrl } from 'storechart/http'
import { storage, type Todo, todos } from './todos.js'

async function call<Reply>(url: string, method = 'GET', body?: object): Promise<Reply> {
  const headers = { 'content-type': 'application/json' }
  const response = await fetch(url, { method, headers, body: body ? JSON.stringify(body) : null })
  if (response.status === 404) throw new Error('The server does not have this item, so nobody else can edit it.')
  if (!response.ok) throw new Error(`The server answered ${response.status}.`)
  return response.json() as Promise<Reply>
}

/** Where the switch stands. The server decides, and the shared storage tells the other tabs. */
export const online = createStore({
  name: 'demo-online',
  storage,
  fetcher: (_key: 'api') => call<boolean>('/backstage/online'),
})

export async function setOnline(isOnline: boolean) {
  await online.prime('api', await call<boolean>('/backstage/online', 'PUT', { isOnline }))
  // The outbox would get there by itself, after its back-off.
  if (isOnline) await todos.sync()
}

const ENDINGS = [' on Friday', ' next week', ' tomorrow']

/** Renames an item on the server, and gives its new title. It works while the server is away from us. */
export async function editAsSomeoneElse(id: string): Promise<string> {
  const url = buildUrl('/backstage/someone-else/todos', [id])
  const { title } = await call<Todo>(url)
  const last = ENDINGS.findIndex((ending) => title.endsWith(ending))
  const stem = title.slice(0, title.length - (ENDINGS[last]?.length ?? 0))
  return (await call<Todo>(url, 'PATCH', { title: stem + ENDINGS[(last + 1) % ENDINGS.length] })).title
}
