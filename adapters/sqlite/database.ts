/** The part of a prepared statement that the storage uses. */
export interface SqliteStatement {
  run(...values: (string | number | Uint8Array)[]): { changes: number | bigint; lastInsertRowid: number | bigint }
  get(...values: (string | number | Uint8Array)[]): unknown
  all(...values: (string | number | Uint8Array)[]): unknown[]
}

/** A synchronous SQLite handle, such as those of better-sqlite3, libsql and `node:sqlite`. */
export interface SqliteDatabase {
  prepare(sql: string): SqliteStatement
  exec(sql: string): unknown
}
