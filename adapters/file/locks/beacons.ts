import { randomUUID } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, statSync, unlinkSync } from 'node:fs'
import { extname, join } from 'node:path'
import { attempt, hasCode } from '../fs-errors.js'
import { createLimiter } from '../limiter.js'
import type { BeaconKind } from './beacon-kind.js'
import { heldFileBeacon } from './held-file-beacon.js'
import { pidBeacon } from './pid-beacon.js'
import { socketBeacon } from './socket-beacon.js'

export const BEACON_NAME = /[\da-f]{20}\.(?:sock|held|pid)/
/** A beacon that is being made looks dead for an instant, so one that nothing names is removed only at this age. */
const ORPHAN_AFTER = 60_000

export interface Beacon {
  readonly name: string
  /** Call once. */
  readonly release: () => void
}

export interface Beacons {
  /** This storage's beacon, which exists until every caller has released it. No name is used again. */
  light(): Promise<Beacon>
  /** False only for a beacon whose process has ended, whose file is then removed. */
  isAlive(name: string): Promise<boolean>
  /** Removes the beacons of processes that died with no lock or temporary file left. */
  sweep(): Promise<void>
}

/** Tells live processes from dead ones, with no heartbeat that a busy event loop could miss. */
export function createBeacons(folder: string): Beacons {
  const kinds: Record<string, BeaconKind> = { '.sock': socketBeacon, '.held': heldFileBeacon, '.pid': pidBeacon }
  const hasExclusiveOpen = /^(?:win32|darwin|\w+bsd)$/.test(process.platform)
  const limiter = createLimiter(4)
  const probes = new Map<string, Promise<boolean>>()
  let current: { users: number; lit: Promise<Beacon> } | undefined

  async function lightAs(extension: string, kind: BeaconKind): Promise<Beacon> {
    const name = randomUUID().replaceAll('-', '').slice(-20) + extension
    const remove = (): void => {
      if (existsSync(join(folder, name))) attempt(() => unlinkSync(join(folder, name)))
    }
    try {
      const putOut = await kind.light(folder, name)
      return { name, release: () => (attempt(putOut), remove()) }
    } catch (error) {
      remove()
      throw error
    }
  }

  async function lightBest(): Promise<Beacon> {
    if (!existsSync(folder)) mkdirSync(folder, { recursive: true })
    const best = hasExclusiveOpen ? lightAs('.held', heldFileBeacon) : lightAs('.sock', socketBeacon)
    return best.catch(() => lightAs('.pid', pidBeacon))
  }

  async function probe(name: string): Promise<boolean> {
    const kind = kinds[extname(name)]
    // When in doubt it is alive: to wait is safe, and to take a live holder's lock is not.
    const alive = await kind?.isAlive(folder, name).catch((error: unknown) => !hasCode(error, 'ENOENT'))
    if (alive === false) attempt(() => unlinkSync(join(folder, name)))
    return alive ?? false
  }

  function isAlive(name: string): Promise<boolean> {
    const answer = probes.get(name) ?? limiter(() => probe(name)).finally(() => probes.delete(name))
    probes.set(name, answer)
    return answer
  }

  return {
    async light() {
      const shared = (current ??= { users: 0, lit: lightBest() })
      const leave = (): boolean => {
        if (--shared.users > 0) return false
        current = undefined
        return true
      }
      shared.users++
      try {
        const { name, release } = await shared.lit
        return { name, release: () => (leave() ? release() : undefined) }
      } catch (error) {
        leave()
        throw error
      }
    },
    isAlive,
    async sweep() {
      for (const name of attempt(() => readdirSync(folder)) ?? []) {
        const made = BEACON_NAME.exec(name)?.[0] === name && attempt(() => statSync(join(folder, name)).mtimeMs)
        if (made && Date.now() - made > ORPHAN_AFTER) await isAlive(name)
      }
    },
  }
}
