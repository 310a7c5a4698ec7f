import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { onTestFinished } from 'vitest'

/** Runs `programs/<name>.js` on the built package. It gets `settings` as JSON, and says one JSON value a line. */
export function startProgram(name: string, settings: object, through: string[] = []) {
  const path = fileURLToPath(new URL(`programs/${name}.js`, import.meta.url))
  const [command, ...args] = [...through, process.execPath, path, JSON.stringify(settings)]
  const child = spawn(command!, args, { stdio: ['pipe', 'pipe', 'inherit'] })
  const exited = once(child, 'exit').then(([code]) => code)
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]()
  // A kill may close the pipe under a line.
  child.stdin.on('error', () => {})

  async function said() {
    const { value, done } = await lines.next()
    if (done) throw new Error(`${name}.js ended early, with the code ${await exited}.`)
    return JSON.parse(value)
  }
  const kill = () => (child.kill('SIGKILL'), exited)
  onTestFinished(async () => void (await kill()))
  return { exited, kill, said, tell: (value) => void child.stdin.write(`${JSON.stringify(value)}\n`) }
}
