import { randomUUID } from 'node:crypto'
import { lstat, mkdir, open, readdir, rename, unlink } from 'node:fs/promises'
import { join } from 'node:path'
import { storageError, whenNotBusy } from '../fs-errors.js'
import { chunksOf, type FileContent } from './body-chunks.js'
import { StoredFile } from './stored-file.js'

/** A running download keeps its file's time fresh, so one that is this old has lost its process. */
const ABANDONED_AFTER = 60 * 60_000

export interface StagingArea {
  /** Writes a whole body to a file of its own, or leaves nothing. What the body throws is passed on as it is. */
  stage(content: FileContent, destination?: string, signal?: AbortSignal): Promise<StoredFile>
  /** Whether the file waits here. */
  has(file: StoredFile): boolean
  /** Puts a waiting file in its place, in one step. */
  place(file: StoredFile, path: string): Promise<void>
  /** Removes the finished downloads that wait for this destination, or for any. */
  discard(destination?: string): Promise<void>
}

/** Bodies on their way to a key's path. A store may drop one without a word, so it also goes when it is collected. */
export function createStagingArea(folder: string): StagingArea {
  const writing = new Set<string>()
  const destinations = new Map<string, string | undefined>()
  const collected = new FinalizationRegistry<string>((path) => void remove(path))

  function fail(error: unknown): never {
    throw storageError('STORAGE_WRITE', folder, error)
  }

  async function remove(path: string): Promise<void> {
    destinations.delete(path)
    await unlink(path).catch(() => {})
  }

  async function sweep(): Promise<void> {
    for (const name of await readdir(folder).catch(() => [])) {
      const path = join(folder, name)
      if (!/^[\da-f-]{36}\.part$/.test(name) || writing.has(path) || destinations.has(path)) continue
      const stats = await lstat(path).catch(() => undefined)
      if (stats && Date.now() - stats.mtimeMs > ABANDONED_AFTER) await remove(path)
    }
  }

  return {
    async stage(content, destination, signal) {
      const chunks = chunksOf(content, signal)
      const path = join(folder, `${randomUUID()}.part`)
      writing.add(path)
      try {
        await mkdir(folder, { recursive: true }).catch(fail)
        await sweep()
        const handle = await open(path, 'wx').catch(fail)
        try {
          for (let chunk; (chunk = await chunks.next()) !== undefined;) await handle.writeFile(chunk).catch(fail)
          // Otherwise a power cut could leave the new name on half of the bytes.
          await handle.sync().catch(fail)
        } finally {
          await handle.close().catch(fail)
        }
        const file = new StoredFile(path, await lstat(path).catch(fail))
        signal?.throwIfAborted()
        destinations.set(path, destination)
        collected.register(file, path, file)
        return file
      } catch (error) {
        chunks.stop()
        await remove(path)
        throw error
      } finally {
        writing.delete(path)
      }
    },
    has: (file) => destinations.has(file.path),
    async place(file, path) {
      await whenNotBusy(() => rename(file.path, path))
      destinations.delete(file.path)
      collected.unregister(file)
      // A store serves this object if it cannot read the key back.
      Object.assign(file, { path })
    },
    async discard(destination) {
      for (const [path, bound] of destinations) {
        if (bound !== undefined && bound === (destination ?? bound)) await remove(path)
      }
      await sweep()
    },
  }
}
