import { isBuiltin } from 'node:module'
import { posix } from 'node:path'
import { expect, test } from 'vitest'
import { manifest } from '../../scripts/project.js'
import { filesIn, readText } from './project-files.js'

const publicEntries = Object.values<{ default?: string }>(manifest.exports).map((target) =>
  target.default?.replace('./dist/', ''),
)

/** What a folder's files import, types included. A relative import is given as a path from the project's root. */
function importsOf(folder: string) {
  return filesIn(folder, /\.[jt]sx?$/).flatMap((file) => {
    const code = readText(file).replace(/^\s*(\/\/|\/?\*).*$/gm, '')
    return Array.from(code.matchAll(/(?:\bfrom |^import |\bimport\()'([^']+)'/gm), ([, name = '']) => {
      const isOurs = name.startsWith('.')
      return { file, isOurs, target: isOurs ? posix.join(posix.dirname(file), name) : name }
    })
  })
}

const ours = (folder: string) => importsOf(folder).filter(({ isOurs }) => isOurs)
const others = (folder: string) => importsOf(folder).filter(({ isOurs }) => !isOurs)
const homeOf = (path: string) => path.split('/', 2).join('/')

test('imports are found and resolved', () => {
  expect(ours('src')).toContainEqual({ file: 'src/index.ts', isOurs: true, target: 'src/errors/store-error.js' })
})

test('machines/ imports nothing from the other folders', () => {
  expect(ours('machines').filter(({ target }) => !target.startsWith('machines/'))).toEqual([])
})

test('src/ imports only itself and machines/', () => {
  expect(ours('src').filter(({ target }) => !/^(src|machines)\//.test(target))).toEqual([])
})

test('an adapter imports only its own folder and public entries', () => {
  // The exceptions keep option errors and the rules of merging the same everywhere, without making them public.
  const allowed = [...publicEntries, 'src/options/check-options.js', 'src/edits/index.js']
  // adapters/browser is no entry, but what the two browser storages are both made of.
  const mayUse = (home: string, other: string) =>
    home === other || (other === 'adapters/browser' && ['adapters/localforage', 'adapters/web-storage'].includes(home))
  expect(
    ours('adapters').filter(({ file, target }) => !mayUse(homeOf(file), homeOf(target)) && !allowed.includes(target)),
  ).toEqual([])
})

test('machines/ and src/ import no Node built-in', () => {
  expect(['machines', 'src'].flatMap(others).filter(({ target }) => isBuiltin(target))).toEqual([])
})

test('the package imports only what it depends on', () => {
  const declared = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies })
  const isDeclared = (target: string) =>
    isBuiltin(target) || declared.some((name) => `${target}/`.startsWith(`${name}/`))
  expect(['machines', 'src', 'adapters'].flatMap(others).filter(({ target }) => !isDeclared(target))).toEqual([])
})

test('examples use the package by its name', () => {
  expect(ours('examples').filter(({ target }) => !target.startsWith('examples/'))).toEqual([])
})

/** A chain of imports that leads back to its start, if there is one. */
function circleIn(imports: { file: string; target: string }[]) {
  const stem = (path: string) => path.replace(/\.[jt]sx?$/, '')
  const cleared = new Set<string>()
  function search(chain: string[]): string[] | undefined {
    const last = chain.at(-1)!
    if (chain.indexOf(last) < chain.length - 1) return chain.slice(chain.indexOf(last))
    if (cleared.has(last)) return undefined
    for (const { file, target } of imports) {
      const circle = stem(file) === last && search([...chain, stem(target)])
      if (circle) return circle
    }
    cleared.add(last)
    return undefined
  }
  return imports.map(({ file }) => search([stem(file)])).find(Boolean)
}

test('there is no import circle, even of types', () => {
  const imports = ['machines', 'src', 'adapters', 'visualizations'].flatMap(ours)
  expect(circleIn(imports)).toBeUndefined()
  expect(circleIn([...imports, { file: 'src/errors/store-error.ts', target: 'src/index.js' }])).toContain('src/index')
})
