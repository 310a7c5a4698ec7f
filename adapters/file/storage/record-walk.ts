import { readdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { ifMissing, whenNotBusy } from '../fs-errors.js'
import type { Limiter } from '../limiter.js'
import { isHashed, locate, nameOf, splitLevels, textOf } from './file-names.js'
import { headerOf } from './record-format.js'

export const RECORD = '.rec'
export const KEY_FILE = '.key'

/** A folder that may hold keys with the prefix. */
export interface Visit {
  readonly folders: readonly string[]
  /** The keys of its records that have the prefix. */
  readonly keys: string[]
  /** The files to remove with them: records, key files, and every stray file if the prefix covers the whole folder. */
  readonly files: string[]
}

/** Reads the folders under a prefix, parents first. It opens a file only to learn the key behind a hashed name. */
export async function walkRecords(root: string, prefix: string, limiter: Limiter): Promise<Visit[]> {
  const visits: Visit[] = []

  /**
   * `spelled` is the start of every key in this folder, with stand-ins for the hashed levels below the prefix.
   * `covered` means that all of them are known to have the prefix.
   */
  async function walk(folders: readonly string[], spelled: string, covered: boolean): Promise<void> {
    const path = join(root, ...folders)
    const entries = await limiter(() => whenNotBusy(() => readdir(path, { withFileTypes: true })).catch(ifMissing))
    const visit: Visit = { folders, keys: [], files: [] }
    const underHash = folders.some(isHashed)
    const lookups: Promise<void>[] = []
    visits.push(visit)

    const found = (file: string, key: string): void => {
      if (!covered && !key.startsWith(prefix)) return
      visit.files.push(file)
      if (file.endsWith(RECORD)) visit.keys.push(key)
    }

    for (const entry of entries ?? []) {
      const file = entry.name
      if (entry.isDirectory()) {
        const level = textOf(file)
        if (level === undefined) continue
        // Behind a hashed name, only each record's own key can tell.
        const unspelled = underHash || isHashed(file)
        const inside = covered || (!unspelled && (spelled + level).startsWith(prefix))
        if (inside || unspelled) lookups.push(walk([...folders, file], `${spelled}${level}/`, inside))
        continue
      }
      const name = file.slice(0, -RECORD.length)
      const text = file.endsWith(RECORD) || file.endsWith(KEY_FILE) ? textOf(name) : undefined
      if (text === undefined || (covered && file.endsWith(KEY_FILE))) {
        if (covered) visit.files.push(file)
      } else if (underHash || isHashed(name)) {
        lookups.push(limiter(() => readKey(path, folders, name)).then((key) => found(file, key ?? spelled + text)))
      } else found(file, spelled + text)
    }
    await Promise.all(lookups)
  }

  const { levels, rest } = splitLevels(prefix)
  await walk(levels.map(nameOf), levels.map((level) => `${level}/`).join(''), rest === '')
  return visits
}

/** The key of a hashed name, from the key file or else the record. A copy is believed if it leads back to the name. */
async function readKey(path: string, folders: readonly string[], name: string): Promise<string | undefined> {
  const read = (extension: string) => whenNotBusy(() => readFile(join(path, name + extension))).catch(ifMissing)
  const checked = (key: unknown): string | undefined => {
    if (typeof key !== 'string') return undefined
    const location = locate(key)
    return location.name === name && location.folders.join('/') === folders.join('/') ? key : undefined
  }
  return checked((await read(KEY_FILE))?.toString()) ?? checked(headerOf((await read(RECORD)) ?? Buffer.of())?.key)
}
