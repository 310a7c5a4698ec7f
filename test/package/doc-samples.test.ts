import { expect, test } from 'vitest'
import { filesIn, readText } from './project-files.js'
import { typeCheck } from './type-check.js'

/** Each sample is padded with blank lines, so that an error gives its line in the page. */
function samplesOf(page: string, text: string) {
  const blocks = text.matchAll(/^[ >]*(`{3,})(tsx|ts|typescript)\b.*\n([^]*?)^[ >]*\1/gm)
  return Array.from(blocks, ({ 2: language, 3: code, index }, number) => [
    `${page}.${number + 1}.${language === 'tsx' ? 'tsx' : 'ts'}`,
    '\n'.repeat(text.slice(0, index).split('\n').length) + code,
  ])
}

test('every TypeScript sample in the README and the docs compiles as a module of its own', () => {
  const samples = ['README.md', ...filesIn('docs', /\.md$/)].flatMap((page) => samplesOf(page, readText(page)))
  expect(typeCheck(Object.fromEntries(samples))).toBe('')
}, 120_000)

test('a sample that leans on another is reported at its line', () => {
  const page = ['# Page', '```ts', 'const a = 1', '```', '```ts', 'a.toFixed()', '```'].join('\n')
  expect(typeCheck(Object.fromEntries(samplesOf('page.md', page))).trim()).toBe(
    "page.md.2.ts(6,1): error TS2304: Cannot find name 'a'.",
  )
}, 120_000)
