import { expect, test } from 'vitest'
import { entries } from '../../scripts/project.js'
import { filesIn, readText } from './project-files.js'
import { typeCheck } from './type-check.js'

const modules = Object.fromEntries(filesIn('test/package/types', /\.tsx?$/).map((path) => [path, readText(path)]))

test.each([
  ['strict', {}],
  ['stricter', { exactOptionalPropertyTypes: true, noUncheckedIndexedAccess: true }],
])('types are inferred, and wrong uses are errors, in a %s app', { timeout: 120_000 }, (_, options) => {
  expect(typeCheck(modules, options)).toBe('')
})

test('the declarations of every entry compile without skipLibCheck', { timeout: 120_000 }, () => {
  const imports = entries.map(({ name }, index) => `export * as entry${index} from '${name}'`)
  expect(typeCheck({ 'app.ts': imports.join('\n') }, { skipLibCheck: false })).toBe('')
})
