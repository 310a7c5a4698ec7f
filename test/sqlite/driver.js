import { createRequire } from 'node:module'

// SQLITE_DRIVER names another driver to test: `node:sqlite`, or the path of an installed better-sqlite3.
const driver = createRequire(import.meta.url)(process.env.SQLITE_DRIVER ?? 'libsql')

export const openDatabase = (file) => new (driver.DatabaseSync ?? driver)(file)
