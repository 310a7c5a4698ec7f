import { setTimeout as sleep } from 'node:timers/promises'
import { invalidOption } from '../../src/options/check-options.js'
import type { SqliteDatabase, SqliteStatement } from './database.js'
import { isBeforeFirstChange, isBusy, sqliteError } from './sqlite-errors.js'

// Keys and names are blobs, because drivers cut text at a NUL and a database may be in UTF-16.
const SCHEMA = `
  CREATE TABLE IF NOT EXISTS storechart_records (key BLOB PRIMARY KEY NOT NULL, data BLOB NOT NULL);
  CREATE TABLE IF NOT EXISTS storechart_notices (id INTEGER PRIMARY KEY, writer TEXT NOT NULL, notices TEXT NOT NULL);
  CREATE TABLE IF NOT EXISTS storechart_locks (
    name BLOB, place INTEGER, owner TEXT NOT NULL, claim INTEGER NOT NULL, PRIMARY KEY (name, place)
  ) WITHOUT ROWID`

/** Some releases of `node:sqlite` bind an empty blob as NULL. */
export const BLOB = "ifnull(?, x'')"

/** The user's handle. Every use of it is one synchronous step that leaves no transaction open and no setting changed. */
export class Connection {
  readonly busyTimeout: number
  readonly #db: SqliteDatabase
  readonly #statements = new Map<string, SqliteStatement>()
  #isSetUp = false

  constructor(db: SqliteDatabase, busyTimeout: number) {
    this.#db = db
    this.busyTimeout = busyTimeout
  }

  /** libsql reads a lone blob as named parameters, so a statement that takes a blob takes something else too. */
  sql(text: string): SqliteStatement {
    // libsql's statements outlive their handle.
    if ((this.#db as { open?: unknown }).open === false) throw new Error('The database connection is not open')
    let statement = this.#statements.get(text)
    if (statement) return statement
    statement = this.#db.prepare(text)
    if (statement instanceof Promise) {
      statement.catch(() => {})
      throw invalidOption(
        "sqliteStorage needs a synchronous handle, such as that of 'libsql' and not 'libsql/promise'.",
      )
    }
    this.#statements.set(text, statement)
    return statement
  }

  /** The database's path, or `''` if no other connection can reach it. */
  file(): string {
    return (this.sql('PRAGMA database_list').all()[0] as { file: string | null }).file ?? ''
  }

  /** Gives `undefined` if the tables have not been made yet. Throws if the database is busy. */
  readNow<Result>(query: () => Result): Result | undefined {
    try {
      // With a write-ahead log, no writer makes a reader wait.
      return this.#isSetUp ? query() : this.#with({ busy_timeout: 0 }, query)
    } catch (error) {
      if (isBeforeFirstChange(error)) return undefined
      throw error
    }
  }

  async read<Result>(query: () => Result): Promise<Result | undefined> {
    for (const since = performance.now(); ; await sleep(pauseAfter(since))) {
      try {
        return this.readNow(query)
      } catch (error) {
        if (!isBusy(error) || performance.now() - since >= this.busyTimeout) throw sqliteError('STORAGE_READ', error)
      }
    }
  }

  /** Throws at once if the database is busy: SQLite's own waiting would block the event loop. */
  transact<Result>(durable: boolean, work: () => Result): Result {
    const flush = durable && process.platform === 'darwin' ? { fullfsync: 1 } : {}
    return this.#with({ busy_timeout: 0, synchronous: durable ? 2 : 1, secure_delete: 1, ...flush }, () => {
      if (!this.#isSetUp) this.#db.exec('PRAGMA main.journal_mode = WAL')
      this.#db.exec('BEGIN IMMEDIATE')
      try {
        if (!this.#isSetUp) this.#db.exec(SCHEMA)
        const result = work()
        this.#db.exec('COMMIT')
        this.#isSetUp = true
        return result
      } catch (error) {
        this.#isSetUp &&= !isBeforeFirstChange(error)
        try {
          this.#db.exec('ROLLBACK')
        } catch {
          // After some errors, SQLite has rolled back already.
        }
        throw error
      }
    })
  }

  /** Drops the old pages that the write-ahead log still holds, unless someone is using them. */
  emptyLog(): void {
    try {
      this.#with({ busy_timeout: 0, synchronous: 2 }, () => this.#db.exec('PRAGMA main.wal_checkpoint(TRUNCATE)'))
    } catch {
      // Later changes overwrite them.
    }
  }

  #with<Result>(settings: Record<string, number | undefined>, work: () => Result): Result {
    const undo: string[] = []
    try {
      for (const [name, wanted] of Object.entries(settings)) {
        const found = Number(Object.values(this.sql(`PRAGMA main.${name}`).get() as object)[0])
        if (found === wanted) continue
        this.#db.exec(`PRAGMA main.${name} = ${wanted}`)
        undo.push(`PRAGMA main.${name} = ${name === 'secure_delete' && found === 2 ? 'FAST' : found}`)
      }
      return work()
    } finally {
      for (const pragma of undo) this.#db.exec(pragma)
    }
  }
}

/** How long to pause before looking again: short waits end promptly, and long ones cost little. */
export function pauseAfter(since: number): number {
  return 1 + Math.random() * Math.min((performance.now() - since) / 4, 50)
}
