import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { tempFolder } from '../storage/temp-folder.js'
import { openDatabase } from './driver.js'

/** The path of a database that does not exist yet, and a way to open handles that last until the test ends. */
export function tempDatabase() {
  const folder = tempFolder()
  mkdirSync(folder)
  const file = join(folder, 'app.db')
  function open() {
    const db = openDatabase(file)
    onTestFinished(() => void ((db.isOpen ?? db.open) && db.close()))
    return db
  }
  return { folder, file, open }
}
