import type { Stats } from 'node:fs'
import { lstat } from 'node:fs/promises'
import { join } from 'node:path'
import { StoreError } from '../../../src/index.js'
import { keyId } from '../../../src/storage/index.js'
import { ifMissing } from '../fs-errors.js'
import { shown } from '../shown.js'
import { hashOf, nameOf } from '../storage/file-names.js'

/** Where a file source keeps its unfinished downloads and the list of its files. */
export const OWN_FOLDER = '.storechart'

/** Windows reads these as a drive, a stream or a device, or trims them into another name. */
const ODD_ON_WINDOWS = /[<>:"|?*]|[. ]$|^(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)/i

/** One name for each key, and no two alike on any file system. */
export function defaultPathOf(key: unknown): string {
  const id = keyId(key)
  return /^\uFFFD|\p{Surrogate}/u.test(id) ? `${hashOf(JSON.stringify(id))}.odd` : nameOf(id)
}

/** Refuses `..` even where it would stay inside, since `a/../b` would reach another key's file. */
export function checkPath(path: unknown): string {
  if (typeof path !== 'string') throw refusal(path, 'it is not a string')
  if (/[\\\p{Cc}\p{Surrogate}]/u.test(path)) {
    throw refusal(path, 'it has a backslash, a control character or a lone surrogate')
  }
  if (path.startsWith('/')) throw refusal(path, 'it is absolute')
  const names = path.split('/')
  for (const name of names) {
    if (name === '' || name === '.' || name === '..') throw refusal(path, `it has the name "${name}"`)
    if (Buffer.byteLength(name) > 255) throw refusal(path, 'a name in it is longer than 255 bytes')
    if (name.toLowerCase() === OWN_FOLDER) throw refusal(path, `"${OWN_FOLDER}" is reserved`)
    if (process.platform === 'win32' && ODD_ON_WINDOWS.test(name)) throw refusal(path, `Windows forbids "${name}"`)
  }
  return path
}

/** The stats of the file at a checked path, or `undefined` if there is none. No link below `root` is followed. */
export async function statInside(root: string, path: string): Promise<Stats | undefined> {
  let stats: Stats | undefined
  let reached = root
  for (const name of path.split('/')) {
    stats = await lstat((reached = join(reached, name))).catch(ifMissing)
    if (!stats) return undefined
    if (stats.isSymbolicLink()) throw refusal(path, `${reached} is a symbolic link`)
  }
  if (!stats?.isFile()) throw refusal(path, `${reached} is not a plain file`)
  return stats
}

function refusal(path: unknown, reason: string): StoreError {
  return new StoreError(
    'INVALID_KEY',
    `The key's path ${shown(path)} cannot be used: ${reason}. "pathOf" must give the path of a file inside the ` +
      `folder, like 'maps/7.json'. Pass text from users through encodeURIComponent.`,
  )
}
