import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { entries, root, tsc } from '../../scripts/project.js'

/** Compiles these modules as a user's strict app would, against the built declarations. Gives what tsc complains of. */
export function typeCheck(modules: Record<string, string>, options: object = {}) {
  const app = mkdtempSync(join(tmpdir(), 'storechart-types-'))
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: 'esnext',
    module: 'nodenext',
    moduleDetection: 'force',
    jsx: 'react-jsx',
    types: ['node'],
    paths: Object.fromEntries(entries.map(({ name, types }) => [name, [types]])),
    ...options,
  }
  const files = {
    ...modules,
    'package.json': JSON.stringify({ type: 'module' }),
    'tsconfig.json': JSON.stringify({ compilerOptions, files: Object.keys(modules) }),
  }
  try {
    symlinkSync(join(root, 'node_modules'), join(app, 'node_modules'), 'junction')
    for (const [path, text] of Object.entries(files)) {
      mkdirSync(dirname(join(app, path)), { recursive: true })
      writeFileSync(join(app, path), text)
    }
    const { status, stdout, stderr } = spawnSync(process.execPath, [tsc, '--pretty', 'false'], {
      cwd: app,
      encoding: 'utf8',
    })
    return status === 0 ? '' : stdout + stderr || `tsc ended with status ${status}.`
  } finally {
    rmSync(app, { recursive: true, force: true })
  }
}
