import { access, mkdir, readdir, readFile, rename, unlink, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { ifMissing } from './fs-errors.js'
import { hashOf } from './storage/file-names.js'

export interface OwnFiles {
  /** Lists the path around the step that puts a file there, so that a crash leaves no file unlisted. */
  add(path: string, place: () => Promise<void>): Promise<void>
  /** Takes the path off the list once `remove` has removed its file. */
  drop(path: string, remove: (path: string) => Promise<void>): Promise<void>
  /** Drops every path. A failure does not stop the others; the first is thrown at the end. */
  dropAll(remove: (path: string) => Promise<void>): Promise<void>
}

/** The paths that a file source has written, one small file for each, so that it can tell them from other people's. */
export function createOwnFiles(folder: string): OwnFiles {
  const entryOf = (path: string): string => join(folder, hashOf(path))
  const isListed = async (path: string): Promise<boolean> =>
    (await readFile(entryOf(path), 'utf8').catch(ifMissing)) === path

  async function drop(path: string, remove: (path: string) => Promise<void>): Promise<void> {
    // Moved away first, so that a write in between makes a new entry, which stays.
    const leaving = `${entryOf(path)}.leaving`
    await rename(entryOf(path), leaving).catch(ifMissing)
    await remove(path)
    await unlink(leaving).catch(ifMissing)
  }

  return {
    drop,
    async add(path, place) {
      const wasListed = await isListed(path)
      await mkdir(folder, { recursive: true })
      if (!wasListed) await writeFile(entryOf(path), path)
      try {
        await place()
      } catch (error) {
        if (!wasListed) await unlink(entryOf(path)).catch(() => {})
        throw error
      }
      await access(entryOf(path)).catch(() => writeFile(entryOf(path), path))
    },
    async dropAll(remove) {
      const failures: unknown[] = []
      for (const name of (await readdir(folder).catch(ifMissing)) ?? []) {
        if (!/^[\da-f]{40}(?:\.leaving)?$/.test(name)) continue
        try {
          const path = await readFile(join(folder, name), 'utf8').catch(ifMissing)
          // An entry that was cut short would name another file.
          if (path !== undefined && name.startsWith(hashOf(path))) await drop(path, remove)
        } catch (error) {
          failures.push(error)
        }
      }
      if (failures.length > 0) throw failures[0]
    },
  }
}
