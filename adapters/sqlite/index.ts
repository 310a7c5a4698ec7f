export type { SqliteDatabase, SqliteStatement } from './database.js'
export { sqliteStorage, type SqliteStorageOptions } from './sqlite-storage.js'
