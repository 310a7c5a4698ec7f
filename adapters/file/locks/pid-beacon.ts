import { readFileSync, readlinkSync, statSync, utimesSync, writeFileSync } from 'node:fs'
import { hostname } from 'node:os'
import { join } from 'node:path'
import { attempt, hasCode } from '../fs-errors.js'
import type { BeaconKind } from './beacon-kind.js'

const TOUCH_EVERY = 250
const SILENT_FOR = 2000

interface Owner {
  pid: number
  /** Where the pid means something: the host, its boot and the pid namespace. */
  space: string
  started: string | undefined
}

/**
 * The last resort, on a file system that takes no other kind: a file that names its process. From another container the
 * pid says nothing, and only the file's age is left to go by.
 */
export const pidBeacon: BeaconKind = {
  async light(folder, name) {
    const path = join(folder, name)
    const owner: Owner = { pid: process.pid, space: ownSpace(), started: startOf(process.pid) }
    writeFileSync(path, JSON.stringify(owner))
    const timer = setInterval(() => attempt(() => utimesSync(path, new Date(), new Date())), TOUCH_EVERY).unref()
    return () => clearInterval(timer)
  },

  async isAlive(folder, name) {
    const path = join(folder, name)
    const text = readFileSync(path, 'utf8')
    const owner = attempt(() => JSON.parse(text) as Owner | undefined)
    if (owner?.space !== ownSpace()) return Math.abs(Date.now() - statSync(path).mtimeMs) < SILENT_FOR
    try {
      process.kill(owner.pid, 0)
    } catch (error) {
      if (hasCode(error, 'ESRCH')) return false
    }
    const started = startOf(owner.pid)
    return started === undefined || owner.started === undefined || started === owner.started
  },
}

function ownSpace(): string {
  const boot = attempt(() => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8'))
  return [hostname(), boot, attempt(() => readlinkSync('/proc/self/ns/pid'))].join()
}

/** Tells a process from a later one with its pid, and from its own zombie. See proc_pid_stat(5), fields 3 and 22. */
function startOf(pid: number): string | undefined {
  const stat = attempt(() => readFileSync(`/proc/${pid}/stat`, 'utf8'))
  const fields = stat?.slice(stat.lastIndexOf(')') + 2).split(' ')
  return fields?.[0] === 'Z' ? 'ended' : fields?.[19]
}
