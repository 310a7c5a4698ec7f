import { createMutableStore, memoryStorage } from 'storechart'
import { createValueStore } from 'storechart/value'
import { expect, test, vi } from 'vitest'
import { expectStoreError, reasonOf, thrownBy, throwing } from '../kit/promises.js'
import { openList, openValue } from './open.js'

test('with no default it gives undefined, and null and other falsy values are values', async () => {
  expect(await openValue().get()).toBeUndefined()
  expect(await openValue({ default: null }).get()).toBeNull()
  const storage = memoryStorage()
  for (const value of [null, 0, '', false]) {
    await openValue({ storage }).set(value)
    expect(await openValue({ storage, default: 'default' }).get()).toBe(value)
  }
})

test('delete removes the record, and reset stores the default', async () => {
  const storage = memoryStorage()
  const store = openValue({ storage, default: 'Mylo' })
  await store.set('Oreo')
  await store.delete()
  expect([await store.get(), await storage.list('')]).toEqual(['Mylo', []])
  await store.reset()
  expect(await openValue({ storage, default: 'Kat' }).get()).toBe('Mylo')
  await openValue({ storage }).reset()
  expect(await storage.list('')).toEqual([])
})

test('calls take effect in the order made', async () => {
  const { get, set, update, reset } = openValue({ default: 1 })
  const calls = [get(), set(2), get(), update((n) => n * 10), get(), reset(), get()]
  expect(await Promise.all(calls)).toEqual([1, undefined, 2, 20, 20, undefined, 1])
})

test('two stores on one storage lose no update', async () => {
  const options = { storage: memoryStorage(), default: 0 }
  const stores = [openValue(options), openValue(options)]
  await Promise.all(stores.flatMap((store) => Array.from({ length: 50 }, () => store.update((n) => n + 1))))
  expect(await Promise.all(stores.map((store) => store.get()))).toEqual([100, 100])
})

test('a change is one durable record with its version, written under the lock', async () => {
  const storage = memoryStorage()
  const set = vi.spyOn(storage, 'set')
  await openValue({ storage, version: 3 }).set('Mylo')
  const how = { durable: true, lock: { release: expect.any(Function) }, origin: expect.any(String) }
  expect(set.mock.calls).toEqual([['pet/value', { format: 1, version: 3, value: 'Mylo' }, how]])
})

test('editing what was passed in or handed out changes neither the default nor the value', async () => {
  const given = { toys: ['ball'], born: new Date(0) }
  const store = openValue({ default: given })
  const spoil = (pet) => (pet.toys.push('spoilt'), pet.born.setTime(9))
  store.updates.subscribe(spoil)
  spoil(given)
  for (const pet of [await store.get(), store.peek(), store.state.get().value]) spoil(pet)
  expect([await store.get(), store.peek()]).toEqual(Array(2).fill({ toys: ['ball'], born: new Date(0) }))
  spoil(await store.update((draft) => void draft.born.setTime(1)))
  expect(await store.get()).toEqual({ toys: ['ball'], born: new Date(1) })
  const next = { toys: [], born: new Date(2) }
  const stored = store.set(next)
  spoil(next)
  await stored
  expect(await store.get()).toEqual({ toys: [], born: new Date(2) })
  await store.reset()
  expect(await store.get()).toEqual({ toys: ['ball'], born: new Date(0) })
})

test.each([
  [true, 1],
  [false, 3],
])('with cache: %s, three rounds of concurrent gets read the storage %i time(s)', async (cache, reads) => {
  const storage = memoryStorage()
  const get = vi.spyOn(storage, 'get')
  const store = openValue({ storage, cache })
  for (let round = 0; round < 3; round++) await Promise.all([store.get(), store.get()])
  expect(get).toHaveBeenCalledTimes(reads)
})

test('an update starts from the storage even if no notice came', async () => {
  const options = { storage: { ...memoryStorage(), watch: () => () => {} }, default: 0 }
  const store = openValue(options)
  await store.get()
  await openValue(options).set(5)
  expect(await store.update((n) => n + 1)).toBe(6)
})

test('a change that fails leaves the value, and later calls go on', async () => {
  const store = openValue({ default: { age: 1 } })
  const error = new Error('no')
  expect(await reasonOf(store.update((draft) => (draft.age++, throwing(error)())))).toBe(error)
  expectStoreError(await reasonOf(store.update(async () => ({ age: 5 }))), 'INVALID_VALUE', 'async')
  expectStoreError(await reasonOf(store.update(7)), 'INVALID_OPTION', 'recipe')
  expectStoreError(await reasonOf(store.set(undefined)), 'INVALID_VALUE', '`delete`')
  expectStoreError(await reasonOf(store.set({ purr() {} })), 'STORAGE_WRITE', 'value.purr')
  expect(await store.update((draft) => void draft.age++)).toEqual({ age: 2 })
})

test('the storage’s codec encodes the record', async () => {
  const texts: string[] = []
  const codec = { encode: (value) => (texts.push(JSON.stringify(value)), texts.at(-1)!), decode: JSON.parse }
  const storage = memoryStorage({ codec })
  await openValue({ storage }).set('Mylo')
  expect([await openValue({ storage }).get(), texts]).toEqual(['Mylo', ['{"format":1,"version":0,"value":"Mylo"}']])
})

test('a keyed store of the same name shares nothing with it', async () => {
  const storage = memoryStorage()
  const keyed = createMutableStore({ name: 'pet', storage, fetcher: () => 'fetched', updater: () => {} })
  await openValue({ storage }).set('Mylo')
  expect(await keyed.get('value')).toBe('fetched')
  await keyed.write('value', 'written')
  await keyed.clearAll({ discardWrites: true })
  await keyed.close()
  expect(await openValue({ storage }).get()).toBe('Mylo')
})

test('close lets earlier calls finish, ends the streams and refuses later calls', async () => {
  const storage = memoryStorage()
  const store = openValue({ storage, default: 0 })
  const heard: unknown[] = []
  store.updates.subscribe({ next: (n) => heard.push(n), complete: () => heard.push('end') })
  void store.set(1)
  await Promise.all([store.close(), store[Symbol.asyncDispose]()])
  expect([heard, store.peek(), await openValue({ storage }).get()]).toEqual([[0, 1, 'end'], undefined, 1])
  for (const call of [store.get(), store.set(2), store.delete(), store.updates[Symbol.asyncIterator]().next()]) {
    expectStoreError(await reasonOf(call), 'CLOSED')
  }
})

test.each([
  [{ name: undefined }, '"name" is required'],
  [{ storage: './pet.json' }, 'jsonFile(path)'],
  [{ version: 1.5 }, '"version"'],
  [{ enableCache: false }, 'no option "enableCache"'],
  [{ inspect: 1 }, '"inspect"'],
])('the options %o are refused at once', (options: object, words) => {
  const error = thrownBy(() => createValueStore({ name: 'pet', storage: memoryStorage(), ...options }))
  expectStoreError(error, 'INVALID_OPTION', words)
})

test('a list store adds, removes every equal item, maps and indexes', async () => {
  const list = openList()
  expect(await list.get()).toEqual([])
  await Promise.all([list.plus({ n: 1, a: 0 }, { n: 2 }), list.plus({ n: 1, a: 0 }, { n: 3 })])
  expect(await list.minus({ a: 0, n: 1 }, { n: 9 })).toEqual([{ n: 2 }, { n: 3 }])
  expect(await list.map(({ n }, index) => n * 10 + index)).toEqual([20, 31])
  expect(await Promise.all([0, -1, 2].map(list.at))).toEqual([20, 31, undefined])
  await list.delete()
  expect(await list.get()).toEqual([])
})

test('a list store holds only arrays, and a map that goes wrong changes nothing', async () => {
  const storage = memoryStorage()
  const list = openList({ storage, default: [{ n: 1 }] })
  expectStoreError(await reasonOf(list.set('text')), 'INVALID_VALUE', 'an array')
  expectStoreError(await reasonOf(list.map((item) => void item.n++)), 'INVALID_VALUE', '`return`')
  expectStoreError(await reasonOf(list.map(async (item) => item)), 'INVALID_VALUE', 'async')
  expectStoreError(await reasonOf(list.at('0')), 'INVALID_OPTION', 'index')
  expect(await list.get()).toEqual([{ n: 1 }])
  await openValue({ storage }).set('text')
  expectStoreError(await reasonOf(list.plus(1)), 'STORAGE_WRITE', 'must hold an array')
})
