import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { buildSync } from 'esbuild'
import { onTestFinished } from 'vitest'

const [bundle] = buildSync({
  entryPoints: [fileURLToPath(new URL('../../adapters/file/index.ts', import.meta.url))],
  bundle: true,
  write: false,
  platform: 'node',
  format: 'cjs',
}).outputFiles

interface ChildOptions {
  /** A command that runs Node. */
  through?: string[]
  /** Code that runs before the package is loaded. */
  before?: string
}

/** Runs a script in a real process. It has `folder`, `storage`, `say(value)`, `await told()` and `block(ms)`. */
export function startChild(folder: string, script: string, { through = [], before = '' }: ChildOptions = {}) {
  const source = `${before};${bundle!.text};(async () => {
    const folder = ${JSON.stringify(folder)}, storage = fileStorage(folder)
    const say = (value) => require('fs').writeSync(1, JSON.stringify(value) + '\\n')
    const told = () => new Promise((resolve) => process.stdin.ref().once('data', () => resolve(process.stdin.unref())))
    const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)
    ${script}
  })()`
  const path = `${folder}-${crypto.randomUUID()}.cjs`
  writeFileSync(path, source)
  const [command, ...args] = [...through, process.execPath, path]
  const child = spawn(command!, args, { stdio: ['pipe', 'pipe', 'inherit'] })
  const exited = once(child, 'exit').then(([code]) => code)
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]()
  const kill = () => (child.kill('SIGKILL'), exited)
  onTestFinished(async () => void (await kill()))
  return { exited, kill, tell: () => child.stdin.write('\n'), said: async () => JSON.parse((await lines.next()).value) }
}
