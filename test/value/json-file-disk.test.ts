import { chmodSync, existsSync, lstatSync, mkdirSync, readdirSync, readFileSync } from 'node:fs'
import { renameSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { jsonFile } from 'storechart/file'
import { expect, test, vi } from 'vitest'
import { expectStoreError, reasonOf, thrownBy } from '../kit/promises.js'
import { runInNode } from '../kit/run-in-node.js'
import { tempFolder } from '../storage/temp-folder.js'
import { eventually, follow, openFile, openValue } from './open.js'

test('a missing folder is made by the first change, not by a read', async () => {
  const folder = join(tempFolder(), 'deep')
  const store = openValue({ storage: jsonFile(pathToFileURL(join(folder, 'pet.json'))), default: 0 })
  expect([await store.get(), existsSync(folder)]).toEqual([0, false])
  await store.set(1)
  expect(readdirSync(folder)).toEqual(['pet.json'])
  await store.delete()
  expect(readdirSync(folder)).toEqual([])
})

test.each([0o600, 0o666])('a change keeps the mode %i', async (mode) => {
  const { store, path } = openFile('1')
  chmodSync(path, mode)
  await store.set(2)
  expect(statSync(path).mode & 0o777).toBe(mode)
})

test('a read-only file is read but not replaced', async () => {
  const { folder, path } = openFile('1')
  chmodSync(path, 0o444)
  for (const open of [folder, dirname(folder)]) chmodSync(open, 0o777)
  const built = (entry) => JSON.stringify(new URL(`../../dist/${entry}/index.js`, import.meta.url))
  // Root may write any file, so the program gives up being root.
  const printed = await runInNode(`
    import { jsonFile } from ${built('adapters/file')}
    import { createValueStore } from ${built('src/value-store')}
    if (process.getuid?.() === 0) process.setuid(65534)
    const store = createValueStore({ storage: jsonFile(${JSON.stringify(path)}) })
    await store.set(2).catch((error) => console.log(error.code, /EACCES|EPERM/.test(error.message)))
    console.log(await store.get())
    await store.close()`)
  expect(printed).toBe('STORAGE_WRITE true\n1')
})

test('a symlink is followed, also to a file that is not there yet, and shares its lock', async () => {
  const { store, path, folder } = openFile(undefined, { default: 0 })
  const target = join(folder, 'dotfiles', 'real.json')
  symlinkSync('dotfiles/real.json', path)
  const stores = [store, openValue({ storage: jsonFile(target), default: 0 })]
  await Promise.all(stores.flatMap((each) => Array.from({ length: 10 }, () => each.update((n) => n + 1))))
  expect(readFileSync(target, 'utf8')).toBe('20\n')
  await store.delete()
  expect([lstatSync(path).isSymbolicLink(), readdirSync(join(folder, 'dotfiles'))]).toEqual([true, []])
})

test('edits in place, saves by rename and removals are heard', async () => {
  const { store, path } = openFile('1', { default: 0 })
  const heard = follow(store)
  await heard(1)
  writeFileSync(path, '2')
  await heard(1, 2)
  for (const n of [3, 4]) {
    writeFileSync(`${path}.new`, `${n}`)
    renameSync(`${path}.new`, path)
    await heard(...[1, 2, 3, 4].slice(0, n))
  }
  rmSync(path)
  await heard(1, 2, 3, 4, 0)
})

test('a file is heard of in a folder that is made, or replaced, later', async () => {
  const folder = tempFolder()
  const heard = follow(openValue({ storage: jsonFile(join(folder, 'pet.json')), default: 0 }))
  await heard(0)
  for (const n of [1, 2]) {
    if (n === 2) renameSync(folder, `${folder}.old`)
    mkdirSync(folder)
    writeFileSync(join(folder, 'pet.json'), `${n}`)
    await heard(...[0, 1, 2].slice(0, n + 1))
  }
})

test('a typo made while the store is open fails calls until it is corrected', async () => {
  const onError = vi.fn()
  const { store, path } = openFile('1', { onError })
  const heard = follow(store)
  await heard(1)
  writeFileSync(path, '[1,')
  await eventually(() => expect(onError).toHaveBeenCalledTimes(1))
  expectStoreError(await reasonOf(store.get()), 'STORAGE_READ', 'line 1, column 4')
  writeFileSync(path, '2')
  expect(await store.get()).toBe(2)
  await heard(1, 2)
})

test('a save that lands during an update is kept, and the recipe runs again on it', async () => {
  const { store, path } = openFile('[]')
  const result = await store.update((list) => {
    if (list.length === 0) writeFileSync(path, '["editor"]')
    list.push('app')
  })
  expect([result, JSON.parse(readFileSync(path, 'utf8'))]).toEqual(Array(2).fill(['editor', 'app']))
})

test('an update gives way to a program that never stops saving', async () => {
  const { store, path } = openFile('0')
  const error = await reasonOf(store.update((n) => (writeFileSync(path, `${n + 1}`), -1)))
  expectStoreError(error, 'STORAGE_WRITE', 'keeps changing')
  expect(readFileSync(path, 'utf8')).toBe('5')
})

test('a path that names no file is refused', async () => {
  for (const path of ['', 'folder/', new URL('data:,1')])
    expectStoreError(
      thrownBy(() => jsonFile(path)),
      'INVALID_OPTION',
    )
  const { folder } = openFile()
  expectStoreError(await reasonOf(openValue({ storage: jsonFile(folder) }).get()), 'STORAGE_READ', 'It is a folder')
})

test('a codec is refused, so that no secret is written in plain text', () => {
  const codec = { encode: String, decode: String }
  expectStoreError(
    thrownBy(() => Reflect.apply(jsonFile, undefined, ['pet.json', { codec }])),
    'INVALID_OPTION',
    'no option "codec"',
  )
})
