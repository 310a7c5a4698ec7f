import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync } from 'node:fs'
import { createServer } from 'node:net'
import { onTestFinished } from 'vitest'
import { tempFolder } from '../storage/temp-folder.js'

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address() as { port: number }
  await once(server.close(), 'close')
  return port
}

/** A redis-server on loopback that lasts until the test ends. It keeps its data through a restart. */
export async function startRedis(...settings: string[]) {
  const folder = tempFolder()
  mkdirSync(folder)
  let port, child, exited

  async function start() {
    const place = ['--bind', '127.0.0.1', '--port', String(port), '--dir', folder]
    const keeping = ['--save', '', '--appendonly', 'yes', '--appendfsync', 'no']
    child = spawn('redis-server', [...place, ...keeping, ...settings], { stdio: ['ignore', 'pipe', 'inherit'] })
    exited = once(child, 'close')
    let log = ''
    await new Promise<void>((resolve, reject) => {
      child.stdout.on('data', (text) => (log += text).includes('Ready to accept connections') && resolve())
      exited.then(() => reject(new Error(`redis-server ended: ${log}`)), reject)
    })
  }
  const kill = async () => void (child.kill('SIGKILL'), await exited)

  onTestFinished(kill)
  for (let tries = 1; ; tries++) {
    port = await freePort()
    try {
      await start()
      return { port, start, kill, signal: (name) => void child.kill(name) }
    } catch (error) {
      // Another test may have taken the port meanwhile.
      if (tries === 3) throw error
    }
  }
}
