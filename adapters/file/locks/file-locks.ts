import { readdirSync, rmdirSync } from 'node:fs'
import { join } from 'node:path'
import { createLockTable, type LockOptions, type StorageAdapter } from '../../../src/storage/index.js'
import { createFolderAlarm, type FolderAlarm } from '../folder-alarm.js'
import { attempt, whenNotBusy } from '../fs-errors.js'
import { hashOf } from '../storage/file-names.js'
import type { Beacon, Beacons } from './beacons.js'
import { CHOOSING, dropTicket, readTickets, takeTicket, type Ticket, ticketsAhead } from './ticket-queue.js'

/** A death changes no file, so a waiter looks again at least this often. */
const LONGEST_WAIT = 250
/** How long `ifAvailable` waits for a contender to take its number. Otherwise two could each give way to the other. */
const CHOOSING_TIME = 250

export interface FileLocks {
  readonly lock: StorageAdapter['lock']
  /** Removes what dead processes left of locks that nobody has asked for since. */
  sweep(): Promise<void>
}

/** Locks between processes. `onDeath` is called on finding that one died while it held or awaited a lock. */
export function createFileLocks(root: string, beacons: Beacons, onDeath: () => void): FileLocks {
  const lockInProcess = createLockTable()

  /** Drops dead tickets up to the first live one. Whether there were only dead ones. */
  async function dropDead(folder: string, tickets: Ticket[]): Promise<boolean> {
    for (const ticket of tickets) {
      if (await beacons.isAlive(ticket.beacon)) return false
      if (await whenNotBusy(() => dropTicket(folder, ticket))) onDeath()
    }
    return true
  }

  async function awaitLock(folder: string, mine: Ticket, { signal, ifAvailable }: LockOptions): Promise<boolean> {
    const began = performance.now()
    let alarm: FolderAlarm | undefined
    try {
      for (let delay = 1; ; delay = Math.min(delay * 2, LONGEST_WAIT)) {
        signal?.throwIfAborted()
        const ahead = ticketsAhead(folder, mine).sort((a, b) => b.number - a.number)
        if (ahead.length === 0) return true
        if (await dropDead(folder, ahead)) continue
        const undecided = ahead[0]?.number === CHOOSING && performance.now() - began < CHOOSING_TIME
        if (ifAvailable && !undecided) return false
        await (alarm ??= createFolderAlarm(folder, signal)).wait(delay)
      }
    } finally {
      alarm?.close()
    }
  }

  return {
    async lock(name, options = {}) {
      const inProcess = await lockInProcess(name, options)
      if (!inProcess) return undefined
      const folder = join(root, hashOf(name))
      let beacon: Beacon | undefined
      let ticket: Ticket | undefined
      let released: Promise<void> | undefined

      async function leave(): Promise<void> {
        try {
          await whenNotBusy(() => ticket && dropTicket(folder, ticket))
        } catch {
          // The ticket dies with the beacon.
        }
        beacon?.release()
        await inProcess?.release()
      }

      try {
        const { name: owner } = (beacon = await beacons.light())
        ticket = await whenNotBusy(() => takeTicket(folder, owner))
        if (await awaitLock(folder, ticket, options)) return { release: () => (released ??= leave()) }
      } catch (error) {
        await leave()
        throw error
      }
      await leave()
      return undefined
    },

    async sweep() {
      for (const name of attempt(() => readdirSync(root)) ?? []) {
        if (!/^[\da-f]{40}$/.test(name)) continue
        const folder = join(root, name)
        const tickets = attempt(() => readTickets(folder)) ?? []
        for (const ticket of tickets) await dropDead(folder, [ticket])
        if (tickets.length === 0) attempt(() => rmdirSync(folder))
      }
      await beacons.sweep()
    },
  }
}
