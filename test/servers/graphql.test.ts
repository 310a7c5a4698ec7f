import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { DataSources } from 'storechart/collection'
import { beforeAll, expect, test } from 'vitest'
import { reasonOf } from '../kit/promises.js'
import { type Backend, call, openTasks, seed } from './backend.js'
import { testOfflineScenario } from './offline-scenario.js'
import { serverProcess, STARTUP } from './server-process.js'

const { folder, pathOf, startNode } = serverProcess()
const login = { authorization: 'Bearer valid' }
let backend: Backend

beforeAll(async () => {
  // The manual's own sample runs, so the page cannot drift.
  const [, sample] = /^```ts\n([^]*?)^```/m.exec(readFileSync(pathOf('../../docs/graphql.md'), 'utf8'))!
  writeFileSync(join(folder, 'recipe.ts'), sample)
  const { tasksRemote } = await import(join(folder, 'recipe.ts'))
  const origin = await startNode('graphql.js')
  const ask = async (query: string, variables = {}) =>
    (await call('POST', `${origin}/graphql`, login, { query, variables })).data
  backend = {
    origin,
    remote: (through, headers) => tasksRemote(`${through}/graphql`, headers),
    signIn: async () => login,
    expire: async () => ({}),
    colleague: {
      list: async () => (await ask('{ tasks { id title done rank } }')).tasks,
      create: (input) => ask('mutation($input: TaskInput!) { createTask(input: $input) { id } }', { input }),
      edit: (id, input) =>
        ask(`mutation($input: TaskInput!) { updateTask(id: ${id}, input: $input) { id } }`, { input }),
      remove: (id) => ask(`mutation { deleteTask(id: ${id}) }`),
    },
  }
}, STARTUP)

testOfflineScenario(() => backend)

test("a fault of the server's, which comes with the status 200, keeps a write pending", async () => {
  const [{ id }] = await seed(backend, 1)
  const tasks = openTasks(backend.remote(backend.origin, () => login))
  const result = await tasks.updateOne(id, (task) => void (task.title = 'crash'))
  expect(result).toMatchObject({ status: 'queued', error: { message: 'Unexpected error.' } })
})

test('an answer that has errors beside its data removes no item', async () => {
  const rows = await seed(backend, 2)
  const tasks = openTasks(backend.remote(backend.origin, () => login))
  await tasks.findAll()
  await backend.colleague.edit(rows[0].id, { rank: -1 })
  const remoteOnly = { sources: DataSources.remoteOnly }
  const failure = { code: 'INTERNAL_SERVER_ERROR' }
  expect(await reasonOf(tasks.findAll(remoteOnly))).toMatchObject(failure)
  expect(await reasonOf(tasks.findOne(rows[0].id, remoteOnly))).toMatchObject(failure)
  expect(await tasks.findAll()).toEqual(rows)
  await backend.colleague.remove(rows[0].id)
})
