import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { afterAll, vi } from 'vitest'
import { freePort } from '../redis/redis-server.js'

export const STARTUP = 120_000

const pathOf = (name: string) => fileURLToPath(new URL(name, import.meta.url))

/** A folder and a server that last until the file's tests have ended. Call it at the top of the file. */
export function serverProcess() {
  const folder = mkdtempSync(join(tmpdir(), 'storechart-server-'))
  let stop: (() => Promise<unknown>) | undefined
  afterAll(async () => {
    await stop?.()
    rmSync(folder, { recursive: true, force: true })
  })

  async function run([command, ...given]: string[], env = {}) {
    await promisify(execFile)(command, given, { cwd: folder, env: { ...process.env, ...env } })
  }

  /** Gives the server's origin once it answers. */
  async function start(commandFor: (port: number) => string[], env = {}) {
    const port = await freePort()
    const [command, ...given] = commandFor(port)
    const child = spawn(command, given, { cwd: folder, env: { ...process.env, ...env, PORT: `${port}` } })
    let log = ''
    for (const output of [child.stdout, child.stderr]) output.on('data', (text) => (log += text))
    const closed = once(child, 'close')
    stop = () => (child.kill('SIGKILL'), closed)
    const origin = `http://127.0.0.1:${port}`
    await Promise.race([
      vi.waitFor(() => fetch(origin).then((response) => response.text()), { timeout: STARTUP, interval: 100 }),
      closed.then(() => Promise.reject(new Error(`The server ended. See what .ci/run installs for it.\n${log}`))),
    ])
    return origin
  }

  return {
    folder,
    pathOf,
    run,
    start,
    startNode: (name: string) => start(() => [process.execPath, pathOf(`node/${name}`)]),
  }
}
