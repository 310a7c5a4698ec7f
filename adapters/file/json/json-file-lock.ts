import { existsSync, rmdirSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import type { StorageLock } from '../../../src/storage/index.js'
import { attempt, hasCode } from '../fs-errors.js'
import { createBeacons } from '../locks/beacons.js'
import { createFileLocks } from '../locks/file-locks.js'
import { hashOf } from '../storage/file-names.js'

const LONGEST_NAME = 200
const MOST_TRIES = 100

/**
 * Runs `work` with a file to itself, among all processes. The lock is a hidden folder beside the file, which the last
 * one out removes, with whatever a crash left there. `work` may use that folder for files of its own.
 */
export async function withFileLock(file: string, work: (folder: string) => Promise<void>): Promise<void> {
  const name = basename(file)
  const folder = join(dirname(file), `.${Buffer.byteLength(name) > LONGEST_NAME ? hashOf(name) : name}.storechart`)
  const locks = createFileLocks(folder, createBeacons(folder), () => {})
  let lock: StorageLock | undefined
  try {
    for (let tries = 1; !lock; tries++) {
      lock = await locks.lock('edit').catch((error: unknown) => {
        // The last one out removed the folder just now.
        if (hasCode(error, 'ENOENT') && tries < MOST_TRIES) return undefined
        throw error
      })
    }
    await work(folder)
  } finally {
    await lock?.release()
    attempt(() => rmdirSync(folder))
    if (existsSync(folder)) {
      await locks.sweep().catch(() => {})
      attempt(() => rmdirSync(folder))
    }
  }
}
