import { createHash } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { fileStorage } from 'storechart/file'
import { createValueStore } from 'storechart/value'
import { describe, expect, test } from 'vitest'
import { valuesOf } from '../kit/calls.js'
import { expectStoreError, reasonOf } from '../kit/promises.js'
import { usedFolder } from './used-folder.js'

const upgrades = {
  'record format': (_, path, storage) => storage.set(path, { format: 2, layout: 'unknown' }),
  'app version': async (_, path, storage) => storage.set(path, { ...(await storage.get(path)), version: 1 }),
  'file format'(file) {
    const rest = ' {"format":2}\nunknown'
    writeFileSync(file, createHash('sha256').update(rest).digest('hex').slice(0, 16) + rest)
  },
}

describe.each(Object.entries(upgrades))('a record of a newer %s', (_, upgrade) => {
  async function openNewer(pattern) {
    const used = await usedFolder()
    const { path, file } = await used.find(pattern)
    await upgrade(file, path, used.storage)
    const bytes = readFileSync(file)
    const store = used.open()
    async function expectKeptUntilSignOut() {
      // Whether this is refused depends on the kind. It must spare the record either way.
      await reasonOf(store.clearAll())
      expect(readFileSync(file)).toEqual(bytes)
      expect(used.contentsOf('aside')).toEqual([])
      await store.clearAll({ discardWrites: true })
      await store.close()
      expect(await used.storage.list('')).toEqual(['notes/removals'])
      expect(await used.storage.get('notes/removals')).toMatchObject({ format: 1, version: 0 })
      expect(store.status.get()).toMatchObject({ pending: 0, rejected: 0 })
    }
    return { ...used, store, expectKeptUntilSignOut }
  }

  test('is not overwritten by a fetch or a clear', async () => {
    const { store, sent, expectKeptUntilSignOut } = await openNewer(/values\/cached/)
    expect(await store.get('cached')).toBe('theirs')
    expectStoreError(await reasonOf(store.clear('cached')), 'STORAGE_WRITE', 'newer')
    expect(await store.sync()).toEqual({ pending: 0 })
    expect(sent('cached')).toEqual([])
    await expectKeptUntilSignOut()
  })

  test('gives way to an edit if it is only a cached copy', async () => {
    const { store, sent } = await openNewer(/values\/cached/)
    expect((await store.update('cached', (value: string) => `${value} and mine`)).status).toBe('synced')
    expect([sent('cached'), await store.get('cached')]).toEqual([['theirs and mine'], 'theirs and mine'])
  })

  test('is not overwritten when an older write of its key is sent', async () => {
    const { store, sent, expectKeptUntilSignOut } = await openNewer(/values\/single/)
    await store.sync()
    expect([sent('long'), sent('other')]).toEqual([[1, 2, 3, 4, 5], ['fine']])
    await expectKeptUntilSignOut()
  })

  test('in the outbox is left for the newer release to send, and the other keys sync', async () => {
    const { store, sent, expectKeptUntilSignOut } = await openNewer(/outbox\/single/)
    expect(await store.sync()).toEqual({ pending: 0 })
    expect(await store.pendingWrites()).toEqual([])
    expectStoreError(await reasonOf(store.write('single', 'mine')), 'STORAGE_WRITE', 'newer')
    expect([sent('single'), sent('long'), sent('other')]).toEqual([[], [1, 2, 3, 4, 5], ['fine']])
    await expectKeptUntilSignOut()
  })

  test('in a long queue holds back that key alone', async () => {
    const { store, sent, expectKeptUntilSignOut } = await openNewer(/queued\/.*\.1:long/)
    await store.sync()
    expect([sent('single'), sent('long'), sent('other')]).toEqual([['alone'], [], ['fine']])
    expect(await store.pendingWrites()).toEqual([])
    await expectKeptUntilSignOut()
  })

  test('is left out of the rejected writes', async () => {
    const { store, expectKeptUntilSignOut } = await openNewer(/rejected\/.*:refused/)
    expect(valuesOf(await store.rejectedWrites())).toEqual([{ bad: 2 }])
    await expectKeptUntilSignOut()
  })

  test('as the log of removals stops no fetch and no write', async () => {
    const { store, expectKeptUntilSignOut } = await openNewer(/removals/)
    expect(await store.fresh('cached')).toBe('theirs')
    expect(await store.write('cached', 'mine')).toMatchObject({ status: 'synced' })
    expect(await store.sync()).toEqual({ pending: 0 })
    await expectKeptUntilSignOut()
  })
})

test.each([/queued\/.*\.1:long/, /rejected\/.*:refused/])(
  'sign-out counts no write of a newer record that it erased, with no notice from the storage: %s',
  async (pattern) => {
    const { folder, storage, find, open } = await usedFolder()
    await storage.set((await find(pattern)).path, { format: 2, layout: 'unknown' })
    const store = open({ storage: { ...fileStorage(folder), watch: () => () => {} } })
    store.pause()
    await reasonOf(store.clearAll())
    await store.clearAll({ discardWrites: true })
    expect(store.status.get()).toMatchObject({ pending: 0, rejected: 0 })
  },
)

test('sign-out erases records of kinds that a later release added, but no value store and no other name', async () => {
  const { storage, open } = await usedFolder()
  const pet = createValueStore({ name: 'notes', storage })
  await pet.set('cat')
  for (const path of ['notes/journal/7', 'notes/head', 'notes2/journal/7']) await storage.set(path, { format: 9 })
  await open().clearAll({ discardWrites: true })
  expect(await storage.list('')).toEqual(['notes/removals', 'notes/value', 'notes2/journal/7'])
  expect(await pet.get()).toBe('cat')
  await pet.close()
})
