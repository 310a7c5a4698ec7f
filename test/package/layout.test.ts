import { posix } from 'node:path'
import { expect, test } from 'vitest'
import { filesIn } from './project-files.js'

const sources = ['machines', 'src', 'adapters'].flatMap((folder) => filesIn(folder, /\.tsx?$/))
const filesOf = (folder: string) => sources.filter((file) => posix.dirname(file) === folder)

test('only the entry lies loose in src', () => {
  expect(filesOf('src')).toEqual(['src/index.ts'])
})

test('no folder of the source has more than twenty files', () => {
  const folders = new Set(sources.map((file) => posix.dirname(file)))
  expect([...folders].filter((folder) => filesOf(folder).length > 20)).toEqual([])
})
