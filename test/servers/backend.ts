import { memoryStorage } from 'storechart'
import { createCollection, type Remote } from 'storechart/collection'
import { restRemote, type RestPreset } from 'storechart/http'
import { expect, onTestFinished } from 'vitest'

export interface Task {
  id: string | number
  title: string
  done: boolean
  rank: number
}
export type Login = Record<string, string>

/** A running server. `colleague` reaches it without Storechart. */
export interface Backend {
  readonly origin: string
  /** It refuses an edit of a version that is no longer its own. */
  readonly checksVersions?: boolean
  readonly remote: (origin: string, login: () => Login) => Remote<Task>
  readonly signIn: () => Promise<Login>
  /** Ends a login, and gives what the app would send from then on. */
  readonly expire: (login: Login) => Promise<Login>
  readonly colleague: {
    list(): Promise<Task[]>
    create(fields: Omit<Task, 'id'>): Promise<unknown>
    edit(id: Task['id'], fields: Partial<Task>): Promise<unknown>
    remove(id: Task['id']): Promise<unknown>
  }
}

export async function call(method: string, url: string, login: Login, body?: unknown) {
  const headers = {
    ...login,
    accept: 'application/json',
    ...(body !== undefined && { 'content-type': 'application/json' }),
  }
  const response = await fetch(url, { method, headers, body: JSON.stringify(body) })
  const text = await response.text()
  expect(response.ok, `${method} ${url}: ${text}`).toBe(true)
  return text && JSON.parse(text)
}

/** The parts of a backend that follow from a list's path and a preset. */
export function restBackend(
  origin: string,
  path: string,
  preset: RestPreset,
  login: Login,
  list: () => Promise<Task[]>,
) {
  const urlOf = (id) => (path.endsWith('/') ? `${origin}${path}${id}/` : `${origin}${path}/${id}`)
  return {
    origin,
    remote: (through: string, headers: () => Login) => restRemote<Task>(through + path, { ...preset, headers }),
    colleague: {
      list,
      create: (fields) => call('POST', origin + path, login, fields),
      edit: (id, fields) => call('PATCH', urlOf(id), login, fields),
      remove: (id) => call('DELETE', urlOf(id), login),
    },
  }
}

/** Leaves the server with this many tasks, 't1' and on, ranked by their numbers. */
export async function seed({ colleague }: Backend, count: number): Promise<Task[]> {
  for (const { id } of await colleague.list()) await colleague.remove(id)
  for (let rank = 1; rank <= count; rank++) await colleague.create({ title: `t${rank}`, done: false, rank })
  return colleague.list()
}

/** A collection whose writes are retried only by `sync`. */
export function openTasks(remote: Remote<Task>, storage = memoryStorage()) {
  const errors: unknown[] = []
  const syncRetry = { baseDelay: 600_000, maxDelay: 600_000 }
  const tasks = createCollection({ name: 'tasks', remote, storage, syncRetry, onError: (error) => errors.push(error) })
  onTestFinished(async () => {
    await tasks.close()
    expect(errors).toEqual([])
  })
  return tasks
}

/** Loads a pager to its end. */
export async function loadAll(pager) {
  for (let loads = 0; pager.state.get().hasNext && loads < 20; loads++) await pager.loadNext()
  expect(pager.state.get()).toMatchObject({ hasNext: false, error: undefined })
  return pager.state.get().items
}
