import { open } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { hasCode } from '../fs-errors.js'
import { createLimiter } from '../limiter.js'

export interface FolderFlusher {
  /** Flushes a folder of records and each above it, since any may be new and whoever made it may not have flushed it. */
  flush(folders: readonly string[]): Promise<void>
  /** Call on making a folder: the storage's own may have been made anew. */
  madeFolder(): void
}

/** Makes changes to the entries of folders under `root` outlast a power cut. */
export function createFolderFlusher(root: string): FolderFlusher {
  const limiter = createLimiter(8)
  const notBegun = new Map<string, Promise<void>>()
  const last = new Map<string, Promise<void>>()
  let parentsFlushed = false

  /** Callers who come while a folder is being flushed share its next flush. */
  function flushShared(path: string): Promise<void> {
    const waiting = notBegun.get(path)
    if (waiting) return waiting
    const begin = (): Promise<void> => limiter(() => (notBegun.delete(path), flushFolder(path)))
    const flushed: Promise<void> = (last.get(path) ?? Promise.resolve()).then(begin, begin).finally(() => {
      if (last.get(path) === flushed) last.delete(path)
    })
    notBegun.set(path, flushed)
    last.set(path, flushed)
    return flushed
  }

  return {
    async flush(folders) {
      // Node cannot flush a folder on Windows.
      if (process.platform === 'win32') return
      const paths = [root, ...folders.map((_, index) => join(root, ...folders.slice(0, index + 1)))]
      if (!parentsFlushed) for (let path = root; path !== dirname(path);) paths.push((path = dirname(path)))
      await Promise.all(paths.map(flushShared))
      parentsFlushed = true
    },
    madeFolder() {
      parentsFlushed = false
    },
  }
}

async function flushFolder(path: string): Promise<void> {
  try {
    await flushFile(path, 'r')
  } catch (error) {
    // Gone (its parent's flush covers that), a parent that is not ours, or a file system that flushes no folders.
    if (!hasCode(error, 'ENOENT', 'ENOTDIR', 'EACCES', 'EPERM', 'EROFS', 'EINVAL', 'ENOTSUP')) throw error
  }
}

export async function flushFile(path: string, flags: 'r' | 'r+'): Promise<void> {
  const handle = await open(path, flags)
  try {
    await handle.sync()
  } finally {
    await handle.close()
  }
}
