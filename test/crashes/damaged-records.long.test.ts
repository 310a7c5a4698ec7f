import { readFileSync, writeFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { valuesOf } from '../kit/calls.js'
import { expectStoreError } from '../kit/promises.js'
import { usedFolder } from './used-folder.js'

const rewrite = (change) => (file) => writeFileSync(file, change(readFileSync(file)))
const damages = {
  empty: rewrite(() => ''),
  'cut short': rewrite((bytes) => bytes.subarray(0, -10)),
  zeroed: rewrite((bytes) => bytes.fill(0)),
  'wrong by one bit': rewrite((bytes) => ((bytes[bytes.length - 5] ^= 1), bytes)),
  'whole but lacks its fields': (_, path, storage) => storage.set(path, { format: 1, version: 0 }),
  'whole but not ours': (_, path, storage) => storage.set(path, 'a stray text'),
}

describe.each(Object.entries(damages))('when a record is %s', (_, damage) => {
  async function openDamaged(pattern, options = {}) {
    const used = await usedFolder()
    const { path, file } = await used.find(pattern)
    await damage(file, path, used.storage)
    const bytes = readFileSync(file)
    const store = used.open(options)
    async function expectSetAside() {
      // A clear must spare it, and a restart must not report it again.
      await store.clearAll()
      await store.close()
      await used.open().rejectedWrites()
      expect(used.contentsOf('aside')).toEqual([bytes])
      expect(used.errors).toHaveLength(1)
      expectStoreError(used.errors[0], 'UNREADABLE_RECORD', `"${path}"`)
      expectStoreError(used.errors[0], 'UNREADABLE_RECORD', `"${(await used.find(/aside/)).path}"`)
    }
    return { ...used, store, expectSetAside }
  }

  test('a cached value is set aside and fetched again', async () => {
    const { store, expectSetAside } = await openDamaged(/values\/cached/)
    expect(await store.get('cached')).toBe('theirs')
    await expectSetAside()
  })

  test('the cached copy of a pending write is set aside, and the write is shown and sent', async () => {
    const { store, sent, expectSetAside } = await openDamaged(/values\/single/, { paused: true })
    expect(await store.get('single')).toBe('alone')
    await store.write('single', 'next')
    store.resume()
    expect(await store.sync()).toEqual({ pending: 0 })
    expect(sent('single')).toEqual(['alone', 'next'])
    await expectSetAside()
  })

  test('an outbox record is set aside, its value is no longer shown, and the other keys sync', async () => {
    const { store, sent, expectSetAside } = await openDamaged(/outbox\/single/)
    expect(await store.sync()).toEqual({ pending: 0 })
    expect([sent('single'), sent('long'), sent('other')]).toEqual([[], [1, 2, 3, 4, 5], ['fine']])
    expect(await store.get('single')).toBe('theirs')
    expect(await store.write('single', 'again')).toMatchObject({ status: 'synced' })
    await expectSetAside()
  })

  test("the outbox record of a long queue is set aside, and the queue's older writes stay on disk", async () => {
    const { store, storage, sent, expectSetAside } = await openDamaged(/outbox\/long/)
    expect(await store.sync()).toEqual({ pending: 0 })
    expect([sent('single'), sent('long'), sent('other')]).toEqual([['alone'], [], ['fine']])
    await expectSetAside()
    const left = await Promise.all((await storage.list('notes/queued/')).map((path) => storage.get(path)))
    expect(left.map((record: any) => record.write.local)).toEqual([1, 2, 3])
  })

  test.each([0, 1, 2])('queued write %i is set aside, and the rest are sent in order', async (index) => {
    const { store, sent, contentsOf, expectSetAside } = await openDamaged(new RegExp(`queued/.*\\.${index}:long`))
    expect(await store.sync()).toEqual({ pending: 0 })
    expect([sent('long'), sent('other')]).toEqual([[1, 2, 3, 4, 5].toSpliced(index, 1), ['fine']])
    await expectSetAside()
    expect(contentsOf('queued')).toEqual([])
  })

  test('a rejected write is set aside, and the others are listed', async () => {
    const { store, expectSetAside } = await openDamaged(/rejected\/.*:refused/)
    expect(valuesOf(await store.rejectedWrites())).toEqual([{ bad: 2 }])
    expect(await store.sync()).toEqual({ pending: 0 })
    expect(store.status.get().rejected).toBe(1)
    await expectSetAside()
  })

  test('the log of removals is set aside, and fetches, clears and writes go on', async () => {
    const { store, expectSetAside } = await openDamaged(/removals/)
    expect(await store.fresh('cached')).toBe('theirs')
    await store.clear('cached')
    expect(await store.sync()).toEqual({ pending: 0 })
    await expectSetAside()
  })
})
