import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { fileStorage, jsonFile } from 'storechart/file'
import { expect, test } from 'vitest'
import { reasonOf } from '../kit/promises.js'
import { runInNode } from '../kit/run-in-node.js'
import { tempFolder } from '../storage/temp-folder.js'
import { eventually, openFile, openValue } from './open.js'

const built = (entry) => JSON.stringify(new URL(`../../dist/${entry}/index.js`, import.meta.url))

/** Runs `program` with a `store` that it never closes, so the process ends only if that keeps nothing running. */
const runWithStore = (factory, path, program) =>
  runInNode(`
    import { createValueStore } from ${built('src/value-store')}
    import { ${factory} } from ${built('adapters/file')}
    const store = createValueStore({ name: 'pet', storage: ${factory}(${JSON.stringify(path)}), default: 0 })
    ${program}`)

test.each(Object.entries({ jsonFile, fileStorage }))('three processes on %s lose no update', async (factory, open) => {
  const folder = tempFolder()
  const path = join(folder, 'pet')
  const store = openValue({ storage: open(path), default: 0 })
  await store.get()
  const count = 'for (let i = 0; i < 25; i++) await store.update((n) => n + 1)'
  expect(await Promise.all([1, 2, 3].map(() => runWithStore(factory, path, count)))).toEqual(['', '', ''])
  await eventually(() => expect(store.peek()).toBe(75))
  expect(readdirSync(folder)).toEqual(['pet'])
})

test('the lock of a process that died in an update is taken over and tidied away', async () => {
  const { store, path, folder } = openFile('1')
  const death = await reasonOf(runWithStore('jsonFile', path, `await store.update(() => process.kill(process.pid, 9))`))
  expect([death.signal, readdirSync(folder)]).toEqual(['SIGKILL', ['.pet.json.storechart', 'pet.json']])
  expect([await store.update((n) => n + 1), readdirSync(folder)]).toEqual([2, ['pet.json']])
})
