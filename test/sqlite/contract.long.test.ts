import { sqliteStorage } from 'storechart/sqlite'
import { storageContract } from 'storechart/testing'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { openDatabase } from './driver.js'
import { startHolder } from './start-holder.js'
import { tempDatabase } from './temp-database.js'

const suites = {
  'a SQLite file': storageContract({
    setUp() {
      const { file, open } = tempDatabase()
      return {
        open: (options) => sqliteStorage(open(), options),
        holdLock: async (name) => (await startHolder(file, name)).kill,
      }
    },
  }),
  'one handle on SQLite in memory': storageContract({
    setUp() {
      const db = openDatabase(':memory:')
      return { open: (options) => sqliteStorage(db, options), tearDown: () => db.close() }
    },
    leaveOut: ['holder-death'],
  }),
}

describe.each(Object.entries(suites))('%s', (_, cases) => {
  for (const { name, run } of cases) {
    test(name, async () => {
      const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
      onTestFinished(() => logged.mockRestore())
      await run()
      expect(logged).toHaveBeenCalledTimes(name.includes('throws') ? 1 : 0)
    })
  }
})
