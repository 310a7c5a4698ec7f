import { randomUUID } from 'node:crypto'
import { mkdir, open, readdir, stat, unlink } from 'node:fs/promises'
import { join } from 'node:path'
import { hasCode, ifMissing } from './fs-errors.js'
import type { Beacons } from './locks/beacons.js'

const OLD_AFTER = 10 * 60_000

export interface TempFiles {
  /** Writes a file, and gives it to `place` to rename. `place` fails with `ENOENT` if the file has been swept away. */
  write(content: Buffer, durable: boolean, place: (path: string) => Promise<void>): Promise<void>
  /** Removes what crashes left: the files that are old, or all of them. */
  sweep(which: 'old' | 'all'): Promise<void>
}

/**
 * Files on their way to becoming records. A sweep cannot tell a crash's leftover from another process's write, and
 * removes both. That writer starts again, this time with the name of its beacon on the file, which protects it.
 */
export function createTempFiles(folder: string, beacons: Beacons): TempFiles {
  const writing = new Set<string>()

  async function writeAs(name: string, ...[content, durable, place]: Parameters<TempFiles['write']>): Promise<void> {
    const path = join(folder, name)
    writing.add(name)
    try {
      const handle = await open(path, 'wx').catch(async (error: unknown) => {
        ifMissing(error)
        await mkdir(folder, { recursive: true })
        return open(path, 'wx')
      })
      try {
        await handle.writeFile(content)
        if (durable) await handle.sync()
      } finally {
        await handle.close()
      }
      await place(path)
    } catch (error) {
      await unlink(path).catch(() => {})
      throw error
    } finally {
      writing.delete(name)
    }
  }

  return {
    async write(...task) {
      try {
        await writeAs(`${randomUUID()}.tmp`, ...task)
      } catch (error) {
        if (!hasCode(error, 'ENOENT')) throw error
        const beacon = await beacons.light()
        await writeAs(`${randomUUID()}+${beacon.name}.tmp`, ...task).finally(beacon.release)
      }
    },
    async sweep(which) {
      for (const name of (await readdir(folder).catch(ifMissing)) ?? []) {
        const match = /^[\da-f-]{36}(?:\+(.+))?\.tmp$/.exec(name)
        if (!match || writing.has(name) || (match[1] && (await beacons.isAlive(match[1])))) continue
        const path = join(folder, name)
        const stats = await stat(path).catch(ifMissing)
        if (stats && (which === 'all' || Date.now() - stats.mtimeMs > OLD_AFTER)) await unlink(path).catch(ifMissing)
      }
    },
  }
}
