import { constants, readlinkSync, realpathSync, type Stats } from 'node:fs'
import { access, open, readFile, rename, rm, stat } from 'node:fs/promises'
import { basename, dirname, join, resolve } from 'node:path'
import { attempt, ifMissing, whenNotBusy } from '../fs-errors.js'
import { createFolderFlusher } from '../storage/folder-flusher.js'

export interface Snapshot {
  readonly bytes: Buffer
  readonly stats: Stats
}

/** Where a path leads, also if the file, its folder or a link's target does not exist yet. */
export function followLinks(path: string): string {
  try {
    return realpathSync.native(path)
  } catch (error) {
    ifMissing(error)
    if (dirname(path) === path) throw error
  }
  const folder = followLinks(dirname(path))
  const link = attempt(() => readlinkSync(path))
  return link === undefined ? join(folder, basename(path)) : followLinks(resolve(folder, link))
}

export async function readSnapshot(path: string): Promise<Snapshot | undefined> {
  const stats = await stat(path).catch(ifMissing)
  if (!stats) return undefined
  // Reading a pipe would never end, and a device must not be replaced.
  if (!stats.isFile())
    throw new Error(`It is ${stats.isDirectory() ? 'a folder' : 'no ordinary file'}. Name a JSON file.`)
  const bytes = await whenNotBusy(() => readFile(path)).catch(ifMissing)
  return bytes && { bytes, stats }
}

/**
 * Durably puts `bytes` in the file's place in one step, or with none removes it. It gives false, and changes nothing, if
 * the file no longer is as `before`. `scratch` is a folder on the same disk that the caller has to itself.
 */
export async function replaceFile(
  path: string,
  before: Snapshot | undefined,
  bytes: Buffer | undefined,
  scratch: string,
): Promise<boolean> {
  const draft = join(scratch, 'draft')
  // A rename asks only the folder for permission, and would pass over a file that its owner made read-only.
  if (before) await access(path, constants.W_OK).catch(ifMissing)
  try {
    await rm(draft, { force: true })
    if (bytes) await writeDraft(draft, bytes, before?.stats)
    if (!isSame(before, await readSnapshot(path))) return false
    await whenNotBusy(() => (bytes ? rename(draft, path) : rm(path, { force: true })))
  } finally {
    await rm(draft, { force: true }).catch(() => {})
  }
  await createFolderFlusher(dirname(path)).flush([])
  return true
}

function isSame(a: Snapshot | undefined, b: Snapshot | undefined): boolean {
  return a && b ? a.bytes.equals(b.bytes) && a.stats.mode === b.stats.mode : a === b
}

async function writeDraft(path: string, bytes: Buffer, like: Stats | undefined): Promise<void> {
  // Private until it has the old file's permissions, since that may hold secrets.
  const handle = await open(path, 'wx', like ? 0o600 : 0o666)
  try {
    await handle.writeFile(bytes)
    if (like) {
      // Only root may give a file away, but its owner may keep the group.
      await handle.chown(like.uid, like.gid).catch(() => handle.chown(-1, like.gid).catch(() => {}))
      const mode = like.mode & 0o7777
      // A disk with no permissions, such as FAT, refuses the call, and shows one mode for every file.
      if (((await handle.stat()).mode & 0o7777) !== mode) await handle.chmod(mode)
    }
    await handle.sync()
  } finally {
    await handle.close()
  }
}
