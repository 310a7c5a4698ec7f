import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('..', import.meta.url))

/** @param {string} path From the project's root. */
export function readJson(path) {
  return JSON.parse(readFileSync(join(root, path), 'utf8'))
}

export const manifest = readJson('package.json')

/** Each entry in the package's `exports`: the name that users import, and its built files. */
export const entries = Object.entries(manifest.exports)
  .filter(([, target]) => target.types)
  .map(([subpath, target]) => ({
    name: manifest.name + subpath.slice(1),
    types: join(root, target.types),
    code: join(root, target.default),
  }))

export const tsc = join(root, 'node_modules/typescript/bin/tsc')
