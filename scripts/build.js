// Compiles into dist, then removes what an earlier build left there. A program that is running from dist keeps working.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { writeCode } from './build/write-code.js'
import { root, tsc } from './project.js'

const checking = spawn(process.execPath, [tsc, '--emitDeclarationOnly'], { cwd: root, stdio: 'inherit' })
const [[status]] = await Promise.all([once(checking, 'exit'), writeCode()])
if (status !== 0) process.exit(status ?? 1)

for (const path of readdirSync(join(root, 'dist'), { recursive: true, encoding: 'utf8' })) {
  const source = join(root, path.replace(/\.(js|d\.ts)$/, '.ts'))
  if (!existsSync(source) && !existsSync(`${source}x`))
    rmSync(join(root, 'dist', path), { recursive: true, force: true })
}
