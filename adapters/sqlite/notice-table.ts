import { randomUUID } from 'node:crypto'
import { createWatchers, type StorageAdapter } from '../../src/storage/index.js'
import type { Connection } from './connection.js'
import { isBusy, isClosed } from './sqlite-errors.js'

const LOOK_EVERY = 25
const ERASE_AFTER = 2000
const MOST_ROWS = 1000

export type Notice = ({ key: string } | { prefix: string }) & { origin?: string | undefined }

export interface NoticeTable {
  readonly watch: StorageAdapter['watch']
  /** Call it inside the transaction, so that a change and its notice are committed together or not at all. */
  append(notices: readonly Notice[]): void
  committed(notices: readonly Notice[]): void
}

type Row = { id: number | bigint; writer: string; notices: string }

/**
 * Tells other connections what changed, with one row for each transaction. The newest row is blanked but never
 * deleted, so ids run on without a gap, and a reader can tell when it has missed some.
 */
export function createNoticeTable(connection: Connection): NoticeTable {
  const writer = randomUUID()
  const watchers = createWatchers(follow)
  let newest = 0
  let eraser: NodeJS.Timeout | undefined

  function tell(notices: readonly Notice[]): void {
    for (const notice of notices) {
      if ('key' in notice) watchers.changed(notice.key, notice.origin)
      else watchers.changedUnder(notice.prefix, notice.origin)
    }
  }

  function lastId(): number {
    const row = connection.readNow(() => connection.sql('SELECT max(id) AS id FROM storechart_notices').get())
    return Number((row as Row | undefined)?.id ?? 0)
  }

  function follow(): () => void {
    const after = 'SELECT id, writer, notices FROM storechart_notices WHERE id > ? ORDER BY id'
    let seen: number | undefined

    function look(): void {
      if (seen === undefined) {
        seen = lastId()
        return watchers.changedUnder('')
      }
      const last = lastId()
      if (last < seen) seen = undefined
      else if (last > seen) for (const row of connection.sql(after).all(seen) as Row[]) hear(row)
    }

    function hear(row: Row): void {
      const isOwn = row.writer === writer
      const hasMissed = Number(row.id) - 1 !== seen || (!isOwn && row.notices === '')
      seen = Number(row.id)
      if (hasMissed) watchers.changedUnder('')
      if (!isOwn && row.notices !== '') tell(parse(row.notices))
    }

    const timer = setInterval(() => {
      try {
        look()
      } catch (error) {
        if (isClosed(error)) clearInterval(timer)
      }
    }, LOOK_EVERY).unref()
    try {
      seen = lastId()
    } catch {
      // The first look that works says that anything may have changed.
    }
    return () => clearInterval(timer)
  }

  function eraseSoon(): void {
    const upTo = newest
    eraser ??= setTimeout(() => {
      eraser = undefined
      try {
        connection.transact(false, () => {
          connection.sql('DELETE FROM storechart_notices WHERE id < ?').run(upTo)
          connection.sql("UPDATE storechart_notices SET notices = '' WHERE id = ?").run(upTo)
        })
        if (newest > upTo) eraseSoon()
      } catch (error) {
        if (isBusy(error)) eraseSoon()
      }
    }, ERASE_AFTER).unref()
  }

  return {
    watch: watchers.watch,
    append(notices) {
      if (notices.length === 0) return
      // A clear takes the names of its keys with it. Its own notice stands for theirs.
      const cleared = notices.flatMap((notice) => ('prefix' in notice ? notice.prefix : []))
      const kept = notices.filter((one) => !('key' in one && cleared.some((prefix) => one.key.startsWith(prefix))))
      const insert = connection.sql('INSERT INTO storechart_notices (writer, notices) VALUES (?, ?)')
      newest = Number(insert.run(writer, JSON.stringify(kept)).lastInsertRowid)
      connection.sql('DELETE FROM storechart_notices WHERE id < ?').run(newest - (cleared.length > 0 ? 0 : MOST_ROWS))
    },
    committed(notices) {
      if (notices.length === 0) return
      if (notices.some((notice) => 'prefix' in notice)) connection.emptyLog()
      eraseSoon()
      tell(notices)
    },
  }
}

/** A row that makes no sense says that anything may have changed. */
function parse(text: string): Notice[] {
  try {
    const notices = JSON.parse(text) as { key?: unknown; prefix?: unknown }[]
    if (notices.every((one) => typeof ('key' in one ? one.key : one.prefix) === 'string')) return notices as Notice[]
  } catch {}
  return [{ prefix: '' }]
}
