import { closeSync, constants, openSync } from 'node:fs'
import { join } from 'node:path'
import { attempt, hasCode } from '../fs-errors.js'
import type { BeaconKind } from './beacon-kind.js'

// Node passes these flags on, but has no names for them: libuv's UV_FS_O_EXLOCK, and O_EXLOCK of <sys/fcntl.h>.
const EXCLUSIVE_ON_WINDOWS = 0x1000_0000
const EXCLUSIVE_ON_BSD = 0x20

/** For Windows, macOS and the BSDs: a file opened exclusively, which the system frees when the process ends. */
export const heldFileBeacon: BeaconKind = {
  async light(folder, name) {
    const path = join(folder, name)
    const descriptor = openExclusively(path, constants.O_CREAT | constants.O_RDWR)
    if (!isHeld(path)) {
      closeSync(descriptor)
      throw new Error('The file system ignores exclusive opening.')
    }
    return () => closeSync(descriptor)
  },
  isAlive: async (folder, name) => isHeld(join(folder, name)),
}

function openExclusively(path: string, flags: number): number {
  return openSync(
    path,
    flags | (process.platform === 'win32' ? EXCLUSIVE_ON_WINDOWS : EXCLUSIVE_ON_BSD | constants.O_NONBLOCK),
  )
}

function isHeld(path: string): boolean {
  try {
    const descriptor = openExclusively(path, constants.O_RDONLY)
    attempt(() => closeSync(descriptor))
    return false
  } catch (error) {
    return !hasCode(error, 'ENOENT')
  }
}
