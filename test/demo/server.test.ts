import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import { expect, onTestFinished, test } from 'vitest'
import { createApi } from '../../examples/demo/server/api.js'
import { root, tsc } from '../../scripts/project.js'
import { soon } from '../browser/harness/in-chromium.js'

async function startApi() {
  const writes: string[] = []
  const server = createApi((line: string) => writes.push(line)).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => void server.close().closeAllConnections())
  async function put(title: string, headers: Record<string, string>) {
    const response = await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}/todos/seed-1`, {
      method: 'PUT',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify({ title }),
    })
    return { status: response.status, etag: response.headers.get('etag'), body: await response.json() }
  }
  return { writes, put }
}

test('of several writes based on one version, the server applies one', async () => {
  const { writes, put } = await startApi()
  const answers = await Promise.all(['a', 'b', 'c'].map((title) => put(title, { 'if-match': '"1"' })))
  expect(answers.map(({ status }) => status).toSorted((a, b) => a - b)).toEqual([200, 412, 412])
  expect(writes).toHaveLength(1)
})

test('repeats of a write get its first answer, also while it is running', async () => {
  const { writes, put } = await startApi()
  const answers = await Promise.all([1, 2, 3].map(() => put('a', { 'if-match': '"1"', 'idempotency-key': 'k' })))
  const first = { status: 200, etag: '"2"', body: { id: 'seed-1', title: 'a', version: 2 } }
  expect(answers).toEqual([first, first, first])
  expect(writes).toEqual(['PUT /todos/seed-1 "a"'])
})

test('the demo prints a loopback address, serves the app there, and ends on Ctrl-C', { timeout: 90_000 }, async () => {
  const demo = spawn(process.execPath, ['examples/demo/server/main.js'], { cwd: root })
  onTestFinished(() => void demo.kill('SIGKILL'))
  let output = ''
  demo.stdout.on('data', (chunk) => (output += chunk))
  const address = () => /http:\/\/127\.0\.0\.1:\d+\//.exec(output)?.[0]
  await soon(address).toBeDefined()
  expect(await (await fetch(address()!)).text()).toContain('<title>Storechart demo</title>')
  demo.kill('SIGINT')
  expect(await once(demo, 'exit')).toEqual([0, null])
})

test('the app compiles as strict TypeScript against the built package', { timeout: 90_000 }, () => {
  const { stdout, status } = spawnSync(process.execPath, [tsc, '-p', 'examples/demo'], { cwd: root, encoding: 'utf8' })
  expect({ stdout, status }).toEqual({ stdout: '', status: 0 })
})
