import { setTimeout as sleep } from 'node:timers/promises'
import { createLockTable, type LockOptions, type StorageAdapter } from '../../src/storage/index.js'
import { BLOB, type Connection, pauseAfter } from './connection.js'
import type { Commit } from './group-commit.js'
import { createOwners, type Owner } from './owners.js'
import { isClosed, sqliteError } from './sqlite-errors.js'

const CHECK_HOLDER_EVERY = 250
const RETRY_RELEASE_AFTER = 1000

const NAMED = `FROM storechart_locks WHERE name = ${BLOB}`
const TAKE = `INSERT INTO storechart_locks SELECT ${BLOB}, 1, ?, ? WHERE NOT EXISTS (SELECT 1 ${NAMED})`
const JOIN = `INSERT INTO storechart_locks SELECT name, max(place) + 1, ?, ? ${NAMED}`
const HOLDER = `SELECT owner, claim ${NAMED} ORDER BY place LIMIT ?`
const LEAVE = `DELETE ${NAMED} AND owner = ? AND claim = ?`

/** A row in a lock's queue. `claim` tells one owner's rows apart. */
interface Ticket {
  readonly name: Buffer
  readonly owner: string
  readonly claim: number
}

/**
 * Locks as queues of rows, whose first row is the holder. Taking and freeing a free lock are one statement each, and
 * ride in the same transactions as the records. Only the owner's death lets anyone else remove a row.
 */
export function createLockQueues(connection: Connection, commit: Commit): StorageAdapter['lock'] {
  const lockLocally = createLockTable()
  const owners = createOwners(connection)
  let claims = 0
  let swept: Promise<void> | undefined

  function take({ name, owner, claim }: Ticket, orJoin: boolean): Promise<boolean> {
    return commit(() => {
      if (connection.sql(TAKE).run(name, owner, claim, name).changes > 0) return true
      if (orJoin) connection.sql(JOIN).run(owner, claim, name)
      return false
    })
  }

  async function leave(ticket: Ticket): Promise<void> {
    try {
      await commit(() => connection.sql(LEAVE).run(ticket.name, ticket.owner, ticket.claim))
    } catch (error) {
      if (!isClosed(error)) setTimeout(() => void leave(ticket), RETRY_RELEASE_AFTER).unref()
    }
  }

  async function holderOf({ name }: Ticket): Promise<{ owner: string; claim: number | bigint } | undefined> {
    return (await connection.read(() => connection.sql(HOLDER).get(name, 1))) as Ticket | undefined
  }

  async function removeIfDead(owner: string): Promise<boolean> {
    if (await owners.isAlive(owner)) return false
    await commit(() => connection.sql('DELETE FROM storechart_locks WHERE owner = ?').run(owner))
    return true
  }

  /** Nobody may ever ask again for a lock that a dead process held, and its name has a key in it. */
  async function sweep(): Promise<void> {
    const rows = await connection.read(() => connection.sql('SELECT DISTINCT owner FROM storechart_locks').all())
    for (const { owner } of (rows ?? []) as Ticket[]) await removeIfDead(owner)
  }

  async function takeIfFree(ticket: Ticket): Promise<boolean> {
    while (!(await take(ticket, false))) {
      const holder = await holderOf(ticket)
      if (holder && !(await removeIfDead(holder.owner))) return false
    }
    return true
  }

  async function awaitLock(ticket: Ticket, signal: AbortSignal | undefined): Promise<void> {
    const since = performance.now()
    for (let checked = since; ; await sleep(pauseAfter(since))) {
      signal?.throwIfAborted()
      const holder = await holderOf(ticket)
      if (!holder) throw new Error('a row of storechart_locks was removed while it waited for its turn')
      if (holder.owner === ticket.owner && Number(holder.claim) === ticket.claim) return
      if (performance.now() - checked < CHECK_HOLDER_EVERY) continue
      if (!(await removeIfDead(holder.owner))) checked = performance.now()
    }
  }

  return async (name, options?: LockOptions) => {
    const local = await lockLocally(name, options)
    if (!local) return undefined
    const signal = options?.signal
    let owner: Owner | undefined
    let queued: Ticket | undefined
    let released: Promise<void> | undefined

    async function release(): Promise<void> {
      // Commits keep their order, so the next in this process can ask now, and share the transaction.
      await Promise.all([queued && leave(queued), local?.release()])
      await owner?.release()
    }

    try {
      await (swept ??= sweep().catch(() => {}))
      owner = await owners.enter()
      const ticket = { name: Buffer.from(name), owner: owner.name, claim: ++claims }
      const isHeld = await (options?.ifAvailable ? takeIfFree(ticket) : take(ticket, true))
      if (!isHeld && options?.ifAvailable) return void (await release())
      queued = ticket
      if (!isHeld) await awaitLock(ticket, signal)
      signal?.throwIfAborted()
      return { release: () => (released ??= release()) }
    } catch (error) {
      await release()
      throw signal?.aborted ? signal.reason : sqliteError('STORAGE_WRITE', error)
    }
  }
}
