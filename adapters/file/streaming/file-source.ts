import { mkdir, unlink } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { type FetcherContext, StoreError } from '../../../src/index.js'
import { aFunction, checkOption, checkOptions } from '../../../src/options/check-options.js'
import { absoluteFolder } from '../absolute-folder.js'
import { ifMissing, storageError, whenNotBusy } from '../fs-errors.js'
import { createOwnFiles } from '../own-files.js'
import { shown } from '../shown.js'
import type { FileContent } from './body-chunks.js'
import { checkPath, defaultPathOf, OWN_FOLDER, statInside } from './confined-path.js'
import { type Download, type Downloaded, receive } from './download.js'
import { createStagingArea } from './staging-area.js'
import { StoredFile } from './stored-file.js'

export interface FileSourceOptions<K> {
  /** The key's file, relative to the folder, with `/` between names. Default: one escaped name for each key. */
  pathOf?: ((key: K) => string) | undefined
}

/** A store's `sourceOfTruth`, and the way to make its fetcher. */
export interface FileSource<K> {
  /** Makes a fetcher that streams the body to disk, and has succeeded only when all of it is there. */
  readonly download: <Key extends K = K>(
    fetch: (key: Key, context: FetcherContext) => Download | PromiseLike<Download>,
  ) => (key: Key, context: FetcherContext) => Promise<Downloaded>
  /** Streams a body to disk that did not come from the fetcher, to be given to `prime`. */
  readonly stage: (content: FileContent) => Promise<StoredFile>
  readonly read: (key: K) => Promise<StoredFile | undefined>
  readonly write: (key: K, file: StoredFile) => Promise<void>
  readonly delete: (key: K) => Promise<void>
  /** Removes the files at the paths that a file source has written in this folder, and no others. */
  readonly deleteAll: () => Promise<void>
  /** The file's modification time. */
  readonly updatedAt: (key: K) => Promise<number | undefined>
}

/**
 * A source of truth that keeps each key's body in a file, and never holds a body in memory.
 *
 * The download is part of the fetch, and `write` is only a rename. So a broken body is a fetch error, which can be
 * retried or cancelled and leaves the old file, and the key's edit lock is not held across the network.
 *
 * @example
 * const files = fileSource('./videos', { pathOf: (id: number) => `${id}.mp4` })
 * const videos = createStore({
 *   fetcher: files.download((id, { signal }) => fetch(`https://example.com/videos/${id}`, { signal })),
 *   sourceOfTruth: files,
 * })
 */
export function fileSource<K = unknown>(folder: string | URL, options?: FileSourceOptions<K>): FileSource<K> {
  const root = absoluteFolder(folder, 'fileSource')
  checkOptions(options, { pathOf: aFunction })
  const { pathOf = defaultPathOf } = options ?? {}
  const staging = createStagingArea(join(root, OWN_FOLDER, 'downloads'))
  const own = createOwnFiles(join(root, OWN_FOLDER, 'files'))

  const failTo =
    (code: 'STORAGE_READ' | 'STORAGE_WRITE') =>
    (error: unknown): never => {
      throw storageError(code, root, error)
    }

  async function read(key: K): Promise<StoredFile | undefined> {
    const path = checkPath(pathOf(key))
    const stats = await statInside(root, path).catch(failTo('STORAGE_READ'))
    return stats && new StoredFile(join(root, path), stats)
  }

  async function put(path: string, file: StoredFile): Promise<void> {
    const target = join(root, path)
    await statInside(root, path)
    await mkdir(dirname(target), { recursive: true })
    const staged = staging.has(file) ? file : await staging.stage(file.stream(), path)
    await own.add(path, () => staging.place(staged, target))
  }

  async function remove(path: string): Promise<void> {
    if (await statInside(root, checkPath(path))) await whenNotBusy(() => unlink(join(root, path))).catch(ifMissing)
  }

  /** A link or a folder that has taken a file's place is somebody else's. */
  function spareOthers(error: unknown): void {
    if (!(error instanceof StoreError && error.code === 'INVALID_KEY')) throw error
  }

  return {
    download(fetch) {
      checkOption('fetch', fetch, aFunction)
      return async (key, context) => {
        const path = checkPath(pathOf(key))
        await statInside(root, path).catch(failTo('STORAGE_READ'))
        return receive(await fetch(key, context), (content) => staging.stage(content, path, context.signal))
      }
    },
    stage: (content) => staging.stage(content),
    read,
    updatedAt: async (key) => (await read(key))?.updatedAt,
    async write(key, file) {
      if (!(file instanceof StoredFile)) {
        const advice = "Wrap the fetcher in the source's `download`, or pass the body through its `stage`."
        throw new StoreError('STORAGE_WRITE', `A file source cannot store ${shown(file)}. ${advice}`)
      }
      await put(checkPath(pathOf(key)), file).catch(failTo('STORAGE_WRITE'))
    },
    async delete(key) {
      const path = checkPath(pathOf(key))
      await staging.discard(path)
      await own.drop(path, remove).catch(failTo('STORAGE_WRITE'))
    },
    async deleteAll() {
      await staging.discard()
      await own.dropAll((path) => remove(path).catch(spareOthers)).catch(failTo('STORAGE_WRITE'))
    },
  }
}
