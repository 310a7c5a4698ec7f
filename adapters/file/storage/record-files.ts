import { lstat, mkdir, readFile, rename, rmdir, unlink } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import type { Encoded } from '../../../src/storage/index.js'
import { ifMissing, whenNotBusy } from '../fs-errors.js'
import { createLimiter } from '../limiter.js'
import type { TempFiles } from '../temp-files.js'
import { locate, type Location } from './file-names.js'
import { createFolderFlusher, flushFile } from './folder-flusher.js'
import { packRecord, unpackRecord } from './record-format.js'
import { KEY_FILE, RECORD, walkRecords } from './record-walk.js'

/** Folders this near the top (`notes/outbox`) fill and empty all the time, so only `clear` removes them. */
const LASTING_LEVELS = 2

/** One change. `onVisible` is called once readers can see it, though flushing it may still fail. */
export interface Change {
  readonly durable: boolean
  readonly onVisible: () => void
}

export interface RecordFiles {
  read(key: string): Promise<Encoded | undefined>
  list(prefix: string): Promise<string[]>
  write(key: string, data: Encoded, change: Change): Promise<void>
  remove(key: string, change: Change): Promise<void>
  move(from: string, to: string, change: Change): Promise<void>
  clear(prefix: string, change: Change): Promise<void>
}

/** The records under `root`, one file each. */
export function createRecordFiles(root: string, temps: TempFiles): RecordFiles {
  // Apart, so that a read never queues behind flushes.
  const reading = createLimiter(8)
  const changing = createLimiter(16)
  const flusher = createFolderFlusher(root)

  const pathOf = ({ folders, name }: Location, extension = RECORD): string => join(root, ...folders, name + extension)
  const exists = async (path: string): Promise<boolean> => (await lstat(path).catch(ifMissing)) !== undefined
  const erase = async (path: string): Promise<boolean> =>
    (await whenNotBusy(() => unlink(path).then(() => true)).catch(ifMissing)) ?? false

  /** Renames, making the folder as often as somebody prunes it. Fails with `ENOENT` if `from` is not there. */
  async function place(from: string, to: string): Promise<void> {
    for (let tries = 1; ; tries++) {
      try {
        return await whenNotBusy(() => rename(from, to))
      } catch (error) {
        ifMissing(error)
        if (tries === 100 || !(await exists(from))) throw error
        await mkdir(dirname(to), { recursive: true }).catch(ifMissing)
        flusher.madeFolder()
      }
    }
  }

  /** It goes in before the record and out after it, so that a damaged record always has its key. */
  async function writeKeyFile(key: string, location: Location, durable: boolean): Promise<void> {
    if (location.hashed) await temps.write(Buffer.from(key), durable, (temp) => place(temp, pathOf(location, KEY_FILE)))
  }

  async function tidyAfter(key: string, location: Location): Promise<void> {
    if (location.hashed) {
      await erase(pathOf(location, KEY_FILE))
      // Another process may have set the key again just now.
      if (await exists(pathOf(location))) await writeKeyFile(key, location, true)
    }
    await prune(location.folders, LASTING_LEVELS)
  }

  /** Removes a folder and its parents while they are empty, since their names are parts of keys. */
  async function prune(folders: readonly string[], keep: number): Promise<void> {
    try {
      for (let depth = folders.length; depth > keep; depth--) {
        await rmdir(join(root, ...folders.slice(0, depth))).catch(ifMissing)
      }
    } catch {
      // It is in use.
    }
  }

  return {
    async read(key) {
      const path = pathOf(locate(key))
      const file = await reading(() => whenNotBusy(() => readFile(path)).catch(ifMissing))
      return file && unpackRecord(file, path)
    },

    async list(prefix) {
      return (await walkRecords(root, prefix, reading)).flatMap(({ keys }) => keys).sort()
    },

    async write(key, data, { durable, onVisible }) {
      const location = locate(key)
      await changing(async () => {
        const file = packRecord(data, location.hashed ? key : undefined)
        await writeKeyFile(key, location, durable)
        await temps.write(file, durable, (temp) => place(temp, pathOf(location)))
      })
      onVisible()
      if (durable) await flusher.flush(location.folders)
    },

    async remove(key, { durable, onVisible }) {
      const location = locate(key)
      await changing(async () => {
        if (await erase(pathOf(location))) onVisible()
        await tidyAfter(key, location)
      })
      if (durable) await flusher.flush(location.folders)
    },

    async move(from, to, { durable, onVisible }) {
      const source = locate(from)
      const target = locate(to)
      await changing(async () => {
        if (!(await exists(pathOf(source)))) return
        try {
          if (durable) await whenNotBusy(() => flushFile(pathOf(source), process.platform === 'win32' ? 'r+' : 'r'))
          if (pathOf(source) === pathOf(target)) return
          await writeKeyFile(to, target, durable)
          await place(pathOf(source), pathOf(target))
        } catch (error) {
          if (await exists(pathOf(source))) throw error
          ifMissing(error)
          // Another process took the record first.
          return tidyAfter(to, target)
        }
        onVisible()
        await tidyAfter(from, source)
      })
      if (durable) await Promise.all([flusher.flush(target.folders), flusher.flush(source.folders)])
    },

    async clear(prefix, { durable, onVisible }) {
      const visits = await walkRecords(root, prefix, changing)
      const paths = visits.flatMap(({ folders, files }) => files.map((file) => join(root, ...folders, file)))
      try {
        for (const isRecord of [true, false]) {
          const batch = paths.filter((path) => path.endsWith(RECORD) === isRecord)
          const results = await Promise.allSettled(batch.map((path) => changing(() => erase(path))))
          for (const result of results) if (result.status === 'rejected') throw result.reason
        }
      } finally {
        onVisible()
      }
      for (const { folders } of visits.toReversed()) await prune(folders, 0)
      await temps.sweep('all')
      if (durable) await Promise.all(visits.map(({ folders }) => flusher.flush(folders)))
    },
  }
}
