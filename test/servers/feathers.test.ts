import { feathers } from 'storechart/http'
import { beforeAll, expect, test } from 'vitest'
import { type Backend, call, loadAll, openTasks, restBackend, seed } from './backend.js'
import { testOfflineScenario } from './offline-scenario.js'
import { serverProcess, STARTUP } from './server-process.js'

const { startNode } = serverProcess()
let backend: Backend

beforeAll(async () => {
  const origin = await startNode('feathers.js')
  const loginFor = async (time: string) => ({
    authorization: `Bearer ${(await call('GET', `${origin}/tokens/${time}`, {})).token}`,
  })
  const own = await loginFor('1d')
  const from = async (skip: number) => (await call('GET', `${origin}/tasks?$limit=50&$skip=${skip}`, own)).data
  backend = {
    ...restBackend(origin, '/tasks', feathers, own, async () => [...(await from(0)), ...(await from(50))]),
    signIn: () => loginFor('1d'),
    expire: () => loginFor('-1s'),
  }
}, STARTUP)

testOfflineScenario(() => backend)

test("a pager whose size is above the service's maximum misses nothing", async () => {
  const rows = await seed(backend, 70)
  const login = await backend.signIn()
  const pager = openTasks(backend.remote(backend.origin, () => login)).pager({ size: 60, sort: ['done', '-rank'] })
  expect([await loadAll(pager), pager.state.get().pages]).toEqual([rows.toReversed(), 2])
})
