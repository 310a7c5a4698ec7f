import { execFile } from 'node:child_process'
import { promisify } from 'node:util'

const built = new URL('../../dist/src/index.js', import.meta.url)

/** Runs `program` on the built package and gives what it printed. Rejects unless the process ends by itself. */
export async function runInNode(program) {
  const imports = `import { createStore, createMutableStore, memoryStorage, RetryAfter } from ${JSON.stringify(built)}`
  const args = ['--input-type=module', '--eval', `${imports}\n${program}`]
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { timeout: 15_000 })
  return (stdout + stderr).trim()
}
