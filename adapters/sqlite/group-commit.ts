import { type Connection, pauseAfter } from './connection.js'
import type { Notice, NoticeTable } from './notice-table.js'
import { isBusy, sqliteError } from './sqlite-errors.js'

/** Keeps one transaction, and so one turn of the event loop, short. */
const LARGEST_GROUP = 500

/**
 * Runs `work` in a transaction, and resolves once that is committed. `work` adds a notice for whatever it changes. It
 * may run again after a rollback.
 */
export type Commit = <Result>(work: (notices: Notice[]) => Result, durable?: boolean) => Promise<Result>

interface Job {
  readonly work: (notices: Notice[]) => unknown
  readonly durable: boolean
  readonly since: number
  resolve(result: unknown): void
  reject(error: unknown): void
}

/** Gives the work asked for in one turn of the event loop one transaction and one flush, in the order asked. */
export function createGroupCommit(connection: Connection, table: NoticeTable): Commit {
  const queue: Job[] = []
  let isScheduled = false
  /** How many jobs at the head of the queue were in a group that failed. Each gets a transaction to itself. */
  let suspects = 0

  function take(count: number): Job[] {
    suspects = Math.max(0, suspects - count)
    return queue.splice(0, count)
  }

  function commit(group: Job[]): void {
    const notices: Notice[] = []
    const durable = group.some((job) => job.durable)
    const results = connection.transact(durable, () => {
      const given = group.map((job) => job.work(notices))
      table.append(notices)
      return given
    })
    take(group.length).forEach((job, index) => job.resolve(results[index]))
    table.committed(notices)
  }

  function flush(): void {
    const group = queue.slice(0, suspects > 0 ? 1 : LARGEST_GROUP)
    let busySince: number | undefined
    try {
      commit(group)
    } catch (error) {
      let failed = 0
      if (isBusy(error)) {
        busySince = group[0]!.since
        const limit = performance.now() - connection.busyTimeout
        while (failed < queue.length && queue[failed]!.since <= limit) failed++
      } else if (group.length > 1) suspects = group.length
      else failed = 1
      for (const job of take(failed)) job.reject(sqliteError('STORAGE_WRITE', error))
    }
    if (queue.length === 0) isScheduled = false
    else if (busySince === undefined) setImmediate(flush)
    else setTimeout(flush, pauseAfter(busySince))
  }

  return (work, durable = false) =>
    new Promise((resolve, reject) => {
      queue.push({ work, durable, since: performance.now(), resolve, reject })
      if (!isScheduled) setImmediate(flush)
      isScheduled = true
    })
}
