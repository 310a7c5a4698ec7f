import { cpSync } from 'node:fs'
import { memoryStorage } from 'storechart'
import { fileStorage } from 'storechart/file'
import { expect, test, vi } from 'vitest'
import { expectStoreError, reasonOf, throwing } from '../kit/promises.js'
import { tempFolder } from '../storage/temp-folder.js'
import { openValue } from './open.js'

const changesOf = (store) => [store.set(1), store.update(() => 1), store.delete(), store.reset()].map(reasonOf)

async function holding(record) {
  const storage = memoryStorage()
  await storage.set('pet/value', record)
  return storage
}

test('an older value is migrated once, and stored in its new form with the next change', async () => {
  const old = { format: 1, version: 1, value: 'Mylo' }
  const storage = await holding(old)
  const migrate = vi.fn(async (name, from) => ({ name, from, age: 0 }))
  const store = openValue({ storage, version: 3, migrate, cache: false })
  expect([await store.get(), await storage.get('pet/value')]).toEqual([{ name: 'Mylo', from: 1, age: 0 }, old])
  await store.update((draft) => void draft.age++)
  expect(await storage.get('pet/value')).toEqual({ format: 1, version: 3, value: { name: 'Mylo', from: 1, age: 1 } })
  expect(migrate).toHaveBeenCalledTimes(1)
})

test('what migrate throws is passed on, and nothing is changed', async () => {
  const [old, error] = [{ format: 1, version: 0, value: 'Mylo' }, new Error('no')]
  const storage = await holding(old)
  const store = openValue({ storage, version: 1, migrate: throwing(error) })
  for (const call of [reasonOf(store.get()), ...changesOf(store)]) expect(await call).toBe(error)
  const forgetful = openValue({ storage, version: 1, migrate: () => {} })
  expectStoreError(await reasonOf(forgetful.get()), 'INVALID_VALUE', '`migrate`')
  expect(await storage.get('pet/value')).toEqual(old)
})

test.each([
  ['a newer version', { format: 1, version: 2, value: 1 }, 'newer version 2'],
  ['a newer format', { format: 2, version: 1, value: 1 }, 'newer version of the app'],
  ['an older version and no migrate', { format: 1, version: 0, value: 1 }, '`migrate`'],
  ['no value', { format: 1, version: 1 }, 'move or delete "pet/value"'],
])('a record with %s fails every call, and stays', async (_, record, words) => {
  const storage = await holding(record)
  const store = openValue({ storage, version: 1, default: 0 })
  expectStoreError(await reasonOf(store.get()), 'STORAGE_READ', words)
  for (const call of changesOf(store)) expectStoreError(await call, 'STORAGE_WRITE', words)
  expect([await storage.list(''), await storage.get('pet/value')]).toEqual([['pet/value'], record])
})

test('the committed sample of format 1 opens', async () => {
  const folder = tempFolder()
  cpSync(new URL('format-1', import.meta.url), folder, { recursive: true })
  const store = openValue({ name: 'ann/pet', storage: fileStorage(folder), version: 2 })
  expect(await store.get()).toEqual({ name: 'Åsa', born: new Date(86_400_000), chip: 7n, toys: new Set(['ball']) })
})
