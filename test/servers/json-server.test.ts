import { jsonServer, restRemote } from 'storechart/http'
import { beforeAll, expect, test } from 'vitest'
import { type Backend, call, loadAll, openTasks, restBackend, seed, type Task } from './backend.js'
import { testOfflineScenario } from './offline-scenario.js'
import { serverProcess, STARTUP } from './server-process.js'

const { startNode } = serverProcess()
const login = { authorization: 'Bearer valid' }
let backend: Backend

beforeAll(async () => {
  const origin = await startNode('json-server.js')
  backend = {
    ...restBackend(origin, '/tasks', jsonServer, login, () => call('GET', `${origin}/tasks`, login)),
    signIn: async () => login,
    expire: async () => ({}),
  }
}, STARTUP)

testOfflineScenario(() => backend)

test('a list whose URL asks for pages is read to its end, and a pager filters', async () => {
  const rows = await seed(backend, 12)
  const open = (query: string) =>
    openTasks(restRemote<Task>(`${backend.origin}/tasks${query}`, { ...jsonServer, headers: login }))
  expect(await open('?_page=1').findAll()).toEqual(rows)
  expect(await loadAll(open('').pager({ size: 2, filters: { 'rank:gt': 7 } }))).toEqual(rows.slice(7))
})
