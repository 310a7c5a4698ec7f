import { createHash } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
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
    async function expectUntouched() {
      // Whether this is refused depends on the kind. It must spare the record either way.
      await reasonOf(store.clearAll({ discardWrites: true }))
      await store.close()
      expect(readFileSync(file)).toEqual(bytes)
      expect(used.contentsOf('aside')).toEqual([])
    }
    return { ...used, store, expectUntouched }
  }

  test('is not overwritten by a fetch, a write or a clear', async () => {
    const { store, sent, expectUntouched } = await openNewer(/values\/cached/)
    expect(await store.get('cached')).toBe('theirs')
    for (const change of [store.write('cached', 'mine'), store.clear('cached')].map(reasonOf)) {
      expectStoreError(await change, 'STORAGE_WRITE', 'newer')
    }
    expect(await store.sync()).toEqual({ pending: 0 })
    expect(sent('cached')).toEqual([])
    await expectUntouched()
  })

  test('is not overwritten when an older write of its key is sent', async () => {
    const { store, sent, expectUntouched } = await openNewer(/values\/single/)
    await store.sync()
    expect([sent('long'), sent('other')]).toEqual([[1, 2, 3, 4, 5], ['fine']])
    await expectUntouched()
  })

  test('in the outbox is left for the newer release to send, and the other keys sync', async () => {
    const { store, sent, expectUntouched } = await openNewer(/outbox\/single/)
    expect(await store.sync()).toEqual({ pending: 0 })
    expect(await store.pendingWrites()).toEqual([])
    expectStoreError(await reasonOf(store.write('single', 'mine')), 'STORAGE_WRITE', 'newer')
    expect([sent('single'), sent('long'), sent('other')]).toEqual([[], [1, 2, 3, 4, 5], ['fine']])
    await expectUntouched()
  })

  test('in a long queue holds back that key alone', async () => {
    const { store, sent, expectUntouched } = await openNewer(/queued\/.*\.1:long/)
    await store.sync()
    expect([sent('single'), sent('long'), sent('other')]).toEqual([['alone'], [], ['fine']])
    expect(await store.pendingWrites()).toEqual([])
    await expectUntouched()
  })

  test('is left out of the rejected writes', async () => {
    const { store, expectUntouched } = await openNewer(/rejected\/.*:refused/)
    expect(valuesOf(await store.rejectedWrites())).toEqual([{ bad: 2 }])
    await expectUntouched()
  })

  test('as the log of removals stops no fetch and no write', async () => {
    const { store, expectUntouched } = await openNewer(/removals/)
    expect(await store.fresh('cached')).toBe('theirs')
    expect(await store.write('cached', 'mine')).toMatchObject({ status: 'synced' })
    expect(await store.sync()).toEqual({ pending: 0 })
    await expectUntouched()
  })
})
