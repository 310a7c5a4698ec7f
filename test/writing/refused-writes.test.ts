import { manualUpdater } from 'storechart/testing'
import { expect, test } from 'vitest'
import { valuesOf } from '../kit/calls.js'
import { opened } from '../kit/listen.js'
import { expectStoreError, gate, reasonOf, settle, throwing } from '../kit/promises.js'
import { faultyStorage, recordsOf } from '../kit/storages.js'
import { openMutableStore, sharedPlace } from '../kit/stores.js'
import { tableSource } from '../kit/table-source.js'

async function expectUntouched({ store, updater }, reader) {
  await reader.hears()
  expect([await store.sync(), await store.get('k')]).toEqual([{ pending: 0 }, 'old'])
  expect([updater.calls, await store.pendingWrites(), await store.rejectedWrites()]).toEqual([[], [], []])
}

async function withOldValue(options) {
  const parts = openMutableStore(options)
  await parts.store.prime('k', 'old')
  return { parts, reader: await opened(parts.store.stream('k'), 'C old', 'S old') }
}

test('when the source of truth cannot store a write, nothing is changed or sent, after a restart too', async () => {
  const { sourceOfTruth } = tableSource()
  const place = { ...sharedPlace(), sourceOfTruth }
  const { parts, reader } = await withOldValue(place)
  const cause = new Error('full')
  sourceOfTruth.write.mockRejectedValueOnce(cause)
  expect(await reasonOf(parts.store.write('k', 'new'))).toMatchObject({ code: 'STORAGE_WRITE', cause })
  await expectUntouched(parts, reader)
  await parts.store.close()
  expect(await openMutableStore(place).store.pendingWrites()).toEqual([])
})

test.each(['set', 'lock'])('when the %s of the storage fails, nothing is changed or sent', async (method) => {
  const { storage, faults } = faultyStorage()
  const { parts, reader } = await withOldValue({ name: 'notes', storage })
  const cause = (faults[method] = new Error('full'))
  expect(await reasonOf(parts.store.write('k', 'new'))).toMatchObject({ code: 'STORAGE_WRITE', cause })
  delete faults[method]
  await expectUntouched(parts, reader)
})

test('a write is not sent, by any store, before the source of truth has it', async () => {
  const { sourceOfTruth } = tableSource()
  const place = { ...sharedPlace(), sourceOfTruth, updater: manualUpdater() }
  const [one, two] = [openMutableStore(place), openMutableStore(place)]
  const disk = gate()
  sourceOfTruth.write.mockImplementationOnce(() => disk.passed.then(throwing(new Error('full'))))
  const reason = reasonOf(one.store.write('k', 'a'))
  await settle()
  const synced = two.store.sync()
  await settle()
  disk.open()
  expectStoreError(await reason, 'STORAGE_WRITE')
  expect([await synced, place.updater.calls]).toEqual([{ pending: 0 }, []])
})

test('a refused write leaves the pending write before it, and the next one works', async () => {
  const { sourceOfTruth } = tableSource()
  const { store } = openMutableStore({ sourceOfTruth, paused: true })
  await store.write('k', 'a')
  sourceOfTruth.write.mockRejectedValueOnce(new Error('full'))
  await reasonOf(store.write('k', 'b'))
  expect(await store.get('k')).toBe('a')
  await store.write('k', 'c')
  expect(valuesOf(await store.pendingWrites())).toEqual(['a', 'c'])
})

test.each([
  ['undefined', [undefined], 'INVALID_VALUE', 'undefined'],
  ['a value that the storage cannot keep', [{ onSave() {} }], 'STORAGE_WRITE', 'onSave'],
  ['a bad wait', ['new', { wait: true }], 'INVALID_OPTION', 'wait'],
  ['an unknown option', ['new', { optimistic: true }], 'INVALID_OPTION', 'optimistic'],
])('%s is refused by name', async (_, args, code, words) => {
  const place = sharedPlace()
  const { parts, reader } = await withOldValue(place)
  const before = await recordsOf(place.storage)
  expectStoreError(await reasonOf(parts.store.write('k', ...args)), code, words)
  await expectUntouched(parts, reader)
  expect(await recordsOf(place.storage)).toEqual(before)
})

test('what fromOutputToLocal throws is passed on as it is', async () => {
  const error = new Error('bad note')
  const fromOutputToLocal = (value) => (value === 'new' ? throwing(error)() : value)
  const { parts, reader } = await withOldValue({ ...sharedPlace(), converter: { fromOutputToLocal } })
  await expect(parts.store.write('k', 'new')).rejects.toBe(error)
  await expectUntouched(parts, reader)
})
