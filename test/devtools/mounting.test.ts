import { posix } from 'node:path'
import { createStore } from 'storechart'
import { mountDevtools } from 'storechart/devtools'
import { expect, test } from 'vitest'
import { filesIn, readText } from '../package/project-files.js'

const posts = createStore({ fetcher: (id: number) => id })
const BY_NAME = 'Give the devtools one or more stores by name, as in `mountDevtools({ notes, posts })`.'

test.each<[string, any, any, string]>([
  ['nothing', undefined, undefined, BY_NAME],
  ['no stores', {}, undefined, BY_NAME],
  ['a store with no name', posts, undefined, BY_NAME],
  ['a copy of a store', { posts: { ...posts } }, undefined, '"posts" must be what `createStore`'],
  ['a selector for a target', { posts }, { target: '#tools' }, 'The option "target" must be an element'],
  ['a target that was not found', { posts }, { target: null }, 'The option "target" must be an element, but is null.'],
  ['an unknown option', { posts }, { opened: true }, 'There is no option "opened".'],
])('mounting with %s says what is wrong', (_, stores, options, message) => {
  expect(() => mountDevtools(stores, options)).toThrow(
    expect.objectContaining({ code: 'INVALID_OPTION', message: expect.stringContaining(message) }),
  )
})

test('the entry loads on a server, where mounting says that it needs a page', () => {
  expect(() => mountDevtools({ posts })).toThrow(expect.objectContaining({ code: 'NOT_SUPPORTED' }))
})

function importsOf(folder: string) {
  return filesIn(folder, /\.tsx?$/).flatMap((file) =>
    Array.from(readText(file).matchAll(/^(?:import|export|\}).* from '([^']+)'/gm), ([, name = '']) =>
      name.startsWith('.') ? posix.join(posix.dirname(file), name) : name,
    ),
  )
}

test('the devtools see a store only through its inside view and the root entry, and need no other package', () => {
  const outside = importsOf('visualizations/devtools').filter((path) => !path.startsWith('visualizations/devtools/'))
  expect(new Set(outside)).toEqual(
    new Set(['src/inspection/store-inspector.js', 'src/index.js', 'src/options/check-options.js']),
  )
})

test('no other entry imports the devtools or the inside view, so they add nothing to its bundle', () => {
  const imports = ['machines', 'src', 'adapters'].flatMap(importsOf)
  expect(imports.filter((path) => /^(visualizations\/|src\/inside\.js)/.test(path))).toEqual([])
})
