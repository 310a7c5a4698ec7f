// Compiles into dist, then removes what an earlier build left there. A program that is running from dist keeps working.
import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { root, tsc } from './project.js'

const { status } = spawnSync(process.execPath, [tsc], { cwd: root, stdio: 'inherit' })
if (status !== 0) process.exit(status ?? 1)

for (const path of readdirSync(join(root, 'dist'), { recursive: true, encoding: 'utf8' })) {
  const source = join(root, path.replace(/\.(js|d\.ts)$/, '.ts'))
  if (!existsSync(source) && !existsSync(`${source}x`))
    rmSync(join(root, 'dist', path), { recursive: true, force: true })
}
