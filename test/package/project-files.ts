import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../../scripts/project.js'

/** The matching files under a folder, at any depth, as paths from the project's root with forward slashes. */
export function filesIn(folder: string, pattern: RegExp) {
  if (!existsSync(join(root, folder))) return []
  return readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .map((path) => `${folder}/${path.replaceAll('\\', '/')}`)
    .filter((path) => pattern.test(path) && !path.includes('/node_modules/'))
}

export function readText(path: string) {
  return readFileSync(join(root, path), 'utf8').replaceAll('\r\n', '\n')
}
