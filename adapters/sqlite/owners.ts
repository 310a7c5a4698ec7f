import { randomUUID } from 'node:crypto'
import { memoryStorage, type StorageAdapter } from '../../src/index.js'
import { fileStorage } from '../file/index.js'
import type { Connection } from './connection.js'

export interface Owner {
  readonly name: string
  /** Call once. */
  release(): Promise<void>
}

export interface Owners {
  /** The name that this storage holds locks under. It is alive until every caller has released it, and never again. */
  enter(): Promise<Owner>
  isAlive(name: string): Promise<boolean>
}

/**
 * Tells live lock owners from dead ones. SQLite's own locks cannot, since they cover the whole database, and a
 * heartbeat would take a busy process for a dead one. So an owner holds one file lock for all its rows, which only its
 * death frees.
 */
export function createOwners(connection: Connection): Owners {
  let place: { readonly isFile: boolean; readonly locks: StorageAdapter } | undefined
  let current: { readonly name: string; readonly held: ReturnType<StorageAdapter['lock']>; users: number } | undefined

  async function find(): Promise<NonNullable<typeof place>> {
    if (place) return place
    const file = await connection.read(() => connection.file())
    return (place ??= { isFile: Boolean(file), locks: file ? fileStorage(`${file}-locks`) : memoryStorage() })
  }

  return {
    async enter() {
      const { locks } = await find()
      if (!current) {
        const name = randomUUID()
        current = { name, held: locks.lock(name), users: 0 }
      }
      const shared = current
      shared.users++
      const held = await shared.held.catch((error: unknown) => {
        if (current === shared) current = undefined
        throw error
      })
      return {
        name: shared.name,
        async release() {
          if (--shared.users > 0) return
          current = undefined
          await held?.release()
        },
      }
    },
    async isAlive(name) {
      const { isFile, locks } = await find()
      // A database with no file dies with its owners.
      if (!isFile || name === current?.name) return true
      const free = await locks.lock(name, { ifAvailable: true })
      await free?.release()
      return !free
    },
  }
}
