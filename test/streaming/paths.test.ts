import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { createStore } from 'storechart'
import { fileSource } from 'storechart/file'
import { expect, test } from 'vitest'
import { filesIn, tempFolder } from '../storage/temp-folder.js'
import { fileStore, textOf } from './file-store.js'

test.each([
  '../out',
  'a/../b',
  '/abs',
  '',
  '.',
  'a/',
  'a//b',
  '..\\out',
  'a\0',
  '\ud800',
  '.Storechart/x',
  'x'.repeat(256),
  7,
])('the path %j is refused before anything is fetched or written', async (path) => {
  let fetches = 0
  const { store, folder } = fileStore(() => `${++fetches}`)
  await expect(store.get(path as string)).rejects.toMatchObject({ code: 'INVALID_KEY' })
  await expect(store.clear(path as string)).rejects.toThrow('"pathOf" must give the path of a file inside the folder')
  expect([fetches, readdirSync(dirname(folder))]).toEqual([0, []])
})

test('a link inside the folder is not read, written or deleted through', async () => {
  const { store, folder } = fileStore(() => 'new')
  const outside = join(dirname(folder), 'outside')
  for (const path of [folder, outside]) mkdirSync(path)
  writeFileSync(join(outside, 'x'), 'theirs')
  symlinkSync(outside, join(folder, 'dir'))
  symlinkSync(join(outside, 'x'), join(folder, 'file'))
  for (const key of ['dir/x', 'dir/deeper/y', 'file']) {
    await expect(store.get(key)).rejects.toThrow('is a symbolic link')
    await expect(store.clear(key)).rejects.toThrow('is a symbolic link')
  }
  expect([readdirSync(outside), readFileSync(join(outside, 'x'), 'utf8')]).toEqual([['x'], 'theirs'])
})

test('the folder itself may be a link', async () => {
  const real = tempFolder()
  mkdirSync(real)
  symlinkSync(real, `${real}-link`)
  await fileStore(() => 'body', {}, `${real}-link`).store.get('a')
  expect(readFileSync(join(real, 'a'), 'utf8')).toBe('body')
})

test('without pathOf every key has a file of its own', async () => {
  const keys = [
    1,
    '1',
    1n,
    'a',
    'A',
    '',
    '..',
    '.storechart',
    'a/b',
    { a: 1 },
    null,
    '\ud800',
    '\uFFFD',
    'x'.repeat(9000),
  ]
  const files = fileSource(tempFolder())
  let count = 0
  const store = createStore({ fetcher: files.download(() => `${count++}`), sourceOfTruth: files, memory: false })
  for (const key of keys) await store.get(key)
  expect(await Promise.all(keys.map((key) => store.get(key).then(textOf)))).toEqual(keys.map((_, index) => `${index}`))
  await store.close()
})

test('clearAll removes what any run downloaded, and leaves all else in the folder', async () => {
  const { store, folder } = fileStore(() => 'ours')
  for (const key of ['a', 'sub/b', 'moved/c', 'reused']) await store.get(key)
  await store.clear('reused')
  const outside = join(dirname(folder), 'outside')
  mkdirSync(outside)
  rmSync(join(folder, 'moved'), { recursive: true })
  symlinkSync(outside, join(folder, 'moved'))
  for (const path of ['notes.txt', 'sub/photo', 'reused', 'moved/c']) writeFileSync(join(folder, path), 'theirs')

  await fileStore(() => '', {}, folder).store.clearAll()
  expect(filesIn(folder).filter((path) => path !== 'moved/c')).toEqual(['moved', 'notes.txt', 'reused', 'sub/photo'])
  expect(readdirSync(outside)).toEqual(['c'])
})

test('a clear removes a finished download that was not yet in place', async () => {
  const converter = { fromNetworkToLocal: async (file) => (await store.clear('a'), file) }
  const { store, onDisk } = fileStore(() => 'private', { converter })
  await expect(store.get('a')).rejects.toMatchObject({ code: 'CLEARED' })
  await store.close()
  expect(onDisk()).toEqual([])
})

test('a source that is only read or cleared makes no folder', async () => {
  const { store, files, folder } = fileStore(() => '')
  await Promise.all([files.read('a'), store.clear('a'), store.clearAll()])
  expect(existsSync(folder)).toBe(false)
})

test('wrong arguments are refused', () => {
  expect(() => fileSource('')).toThrow('The "folder" of fileSource must be a path')
  expect(() => fileSource('a', { path: String } as never)).toThrow('There is no option "path"')
  expect(() => fileSource('a', { pathOf: 'x' } as never)).toThrow('"pathOf" must be a function')
  expect(() => fileSource('a').download('url' as never)).toThrow('must be a function')
})
