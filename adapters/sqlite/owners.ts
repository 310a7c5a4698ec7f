import { randomUUID } from 'node:crypto'
import { type Beacon, BEACON_NAME, type Beacons, createBeacons } from '../file/beacons.js'
import type { Connection } from './connection.js'

export interface Owners {
  /** The name that this storage holds locks under. It counts as alive until every caller has released it. */
  enter(): Promise<Beacon>
  isAlive(name: string): Promise<boolean>
}

/**
 * Tells live lock owners from dead ones. SQLite's own locks cannot, since they cover the whole database, and a
 * heartbeat would take a busy process for a dead one. So the system is asked, as it is by `fileStorage`.
 */
export function createOwners(connection: Connection): Owners {
  let found: Beacons | undefined

  function find(): Beacons {
    const file = connection.file()
    if (file === '') return withinProcess()
    const beacons = createBeacons(`${file}-locks`)
    beacons.sweep().catch(() => {})
    // A name from the table becomes a path.
    return { ...beacons, isAlive: async (name) => BEACON_NAME.exec(name)?.[0] === name && beacons.isAlive(name) }
  }

  const beacons = async (): Promise<Beacons> => found ?? (await connection.read(() => (found ??= find())))!
  return {
    enter: async () => (await beacons()).light(),
    isAlive: async (name) => (await beacons()).isAlive(name),
  }
}

/** A database with no file dies with its owners. */
function withinProcess(): Beacons {
  const beacon = { name: randomUUID(), release() {} }
  return { light: async () => beacon, isAlive: async () => true, async sweep() {} }
}
