import { memoryStorage } from 'storechart'
import { fileStorage } from 'storechart/file'
import { describe, test } from 'vitest'
import { contractCases } from './contract-cases.js'
import { tempFolder } from './temp-folder.js'

describe.each(Object.entries(contractCases))('%s', (_, run) => {
  test('in memory', () => {
    let shared
    return run((options) => (shared ??= memoryStorage(options)))
  })

  test('in a folder', () => {
    const folder = tempFolder()
    return run((options) => fileStorage(folder, options))
  })
})
