import { memoryStorage } from 'storechart'
import { fileStorage } from 'storechart/file'
import { boundedStorage } from 'storechart/storage'
import { storageContract } from 'storechart/testing'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { startChild } from './child-process.js'
import { tempFolder } from './temp-folder.js'

const suites = {
  'in memory': storageContract({
    setUp() {
      let shared
      return { open: (options) => (shared ??= memoryStorage(options)) }
    },
    leaveOut: ['holder-death'],
  }),
  'within bounds': storageContract({
    setUp() {
      let shared
      return { open: (options) => boundedStorage((shared ??= memoryStorage(options)), { maxEntries: 1 }) }
    },
    leaveOut: ['holder-death'],
  }),
  'in a folder': storageContract({
    setUp() {
      const folder = tempFolder()
      return {
        open: (options) => fileStorage(folder, options),
        async holdLock(name) {
          const child = startChild(folder, `await storage.lock(${JSON.stringify(name)}); say('held'); await told()`)
          await child.said()
          return child.kill
        },
      }
    },
  }),
}

describe.each(Object.entries(suites))('%s', (_, cases) => {
  for (const { name, run } of cases) {
    test(name, async () => {
      const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
      onTestFinished(() => logged.mockRestore())
      await run()
      const thrown = name.includes('throws') ? ['The storage contract throws this from a listener on purpose.'] : []
      expect(logged.mock.calls.map(([error]) => error.message)).toEqual(thrown)
    })
  }
})
