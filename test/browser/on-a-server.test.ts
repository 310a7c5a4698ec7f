import localforage from 'localforage'
import { createStore } from 'storechart'
import { localforageStorage } from 'storechart/localforage'
import { webStorage } from 'storechart/web-storage'
import { expect, test } from 'vitest'
import { findChromium } from './harness/find-chromium.js'

const failure = (code: string, text: string) =>
  expect.objectContaining({ code, message: expect.stringContaining(text) })

test('with no browser a storage says what to use, and a store still reads from the network', async () => {
  const storage = localforageStorage()
  await expect(storage.set('a', 1)).rejects.toEqual(failure('STORAGE_WRITE', 'memoryStorage()'))
  const store = createStore({ name: 'posts', storage, fetcher: () => 'fetched', onError() {} })
  expect(await store.get(1)).toBe('fetched')
  await store.close()
})

test('a wrong argument is refused at once', () => {
  expect(() => webStorage(undefined as never)).toThrow(failure('INVALID_OPTION', 'webStorage(localStorage)'))
  for (const wrong of ['app', null, { name: 'app' }]) {
    expect(() => localforageStorage(wrong as never)).toThrow(failure('INVALID_OPTION', 'createInstance'))
  }
  expect(() => localforageStorage({ codec: {} as never })).toThrow(failure('INVALID_OPTION', 'codec.encode'))
})

test("an instance with the app's own driver keeps the records", async () => {
  const items = new Map()
  const unused = () => Promise.reject(new Error('A storage does not need this.'))
  await localforage.defineDriver({
    _driver: 'map',
    _initStorage: async () => {},
    getItem: async (key) => items.get(key) ?? null,
    setItem: async (key, value) => (items.set(key, value), value),
    removeItem: async (key) => void items.delete(key),
    keys: async () => [...items.keys()],
    clear: unused,
    iterate: unused,
    key: unused,
    length: unused,
  })
  const open = () => localforageStorage(localforage.createInstance({ driver: 'map' }))
  await open().set('a/1', new Date(5))
  expect([await open().get('a/1'), await open().list('a/'), [...items.keys()]]).toEqual([
    new Date(5),
    ['a/1'],
    ['storechart:a/1'],
  ])
})

test('the tests take their browser from CHROMIUM, and refuse a setting that is no program', () => {
  expect([findChromium({ CHROMIUM: process.execPath }), findChromium({ PATH: '' })]).toEqual([
    process.execPath,
    undefined,
  ])
  expect(() => findChromium({ CHROMIUM: 'no-such-browser' })).toThrow('Correct it or unset it')
})
