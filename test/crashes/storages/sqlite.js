import { sqliteStorage } from 'storechart/sqlite'
import { openDatabase } from '../../sqlite/driver.js'

export function connect(file) {
  const db = openDatabase(file)
  return { storage: sqliteStorage(db), disconnect: () => db.close() }
}
