import { expect, test, vi } from 'vitest'
import { keysOf } from '../kit/calls.js'
import { expectStoreError, reasonOf, settle, thrownBy } from '../kit/promises.js'
import { recordsOf } from '../kit/storages.js'
import { openMutableStore, openStore, sharedPlace } from '../kit/stores.js'

function nested(levels) {
  let key = 0
  for (let level = 0; level < levels; level++) key = [key]
  return key
}

const DISTINCT = [
  [undefined, null, 'undefined', 'null', true, false, 'true', 0, '', 1, '1', 1n, '1n', 1.5, NaN, Infinity, -Infinity],
  [new Date(0), new Date(1), new Date(0).toISOString(), 'a', 'A', 'a/b', '../a', '\ud800', '\ud801', '\ufffd', '\0'],
  [
    [],
    {},
    '[]',
    [[]],
    [1],
    ['1'],
    [1, 2],
    [2, 1],
    ['1,2'],
    [undefined],
    [null],
    { 0: 1 },
    { a: null },
    { a: { b: 1 } },
  ],
  [{ 'a.b': 1 }, '__proto__', 'constructor', JSON.parse('{"__proto__":1}'), nested(64), 'x'.repeat(60_000)],
].flat()

test('keys of different content differ, in memory and after a restart', async () => {
  const place = sharedPlace()
  const { store } = openStore(place)
  const indexes = DISTINCT.map((_, index) => index)
  for (const [index, key] of DISTINCT.entries()) await store.prime(key, index)
  expect(DISTINCT.map((key) => store.peek(key))).toEqual(indexes)
  await store.close()
  const after = openStore(place).store
  expect(await Promise.all(DISTINCT.map((key) => after.get(key)))).toEqual(indexes)
})

test('the fetcher gets each key with its types', async () => {
  const { store } = openStore({ fetcher: (key) => ({ key }) })
  expect(keysOf(await Promise.all(DISTINCT.map((key) => store.get(key))))).toEqual(DISTINCT)
})

test('the updater gets each key with its types after a restart', async () => {
  const place = sharedPlace()
  const before = openMutableStore({ ...place, paused: true }).store
  for (const [index, key] of DISTINCT.entries()) await before.write(key, index)
  await before.close()
  const sent = []
  await openMutableStore({ ...place, updater: (key, index) => void (sent[index] = key) }).store.sync()
  expect(sent).toEqual(DISTINCT)
})

const shared = { id: 1 }

test.each([
  ['property order', { a: 1, b: { c: 2, d: 3 } }, { b: { d: 3, c: 2 }, a: 1 }],
  ['an undefined property', { a: 1 }, { a: 1, b: undefined }],
  ['the identity of a date', [new Date(5)], [new Date(5)]],
  ['a missing prototype', { a: 1 }, Object.assign(Object.create(null), { a: 1 })],
  ['one object used twice', [{ id: 1 }, { id: 1 }], [shared, shared]],
])('%s does not matter', async (_, one, other) => {
  const { store } = openStore()
  await store.prime(one, 'a')
  expect(store.peek(other)).toBe('a')
})

test('changing a key after the call changes nothing', async () => {
  const { store } = openStore({ ...sharedPlace(), fetcher: ({ page }) => `page ${page}` })
  const key = { page: 1 }
  const value = store.get(key)
  key.page = 2
  expect([await value, store.peek({ page: 1 }), store.peek(key)]).toEqual(['page 1', 'page 1', undefined])
})

const cycle = { items: [] }
cycle.items.push(cycle)

test.each([
  ['a function', () => {}],
  ['a symbol', Symbol('k')],
  ['a Map', new Map()],
  ['a Set', { tags: new Set() }],
  ['a class instance', new URL('https://example.com')],
  ['bytes', new Uint8Array(1)],
  ['a cycle', cycle],
  ['nesting past 64 levels', nested(65)],
  ['a string past 64 KiB', 'x'.repeat(65_537)],
  ['an array past 64 KiB', Array.from({ length: 70_000 }, () => 1)],
])('%s is INVALID_KEY for every method, and nothing is stored or sent', async (_, key) => {
  const place = sharedPlace()
  const updater = { post: vi.fn(), remove: vi.fn() }
  const { store, fetcher } = openMutableStore({ ...place, updater })
  await settle()
  const before = await recordsOf(place.storage)
  const calls = ['get', 'fresh', 'invalidate', 'clear', 'remove', 'sync'].map((method) => store[method](key))
  calls.push(
    store.prime(key, 1),
    store.write(key, 1),
    store.update(key, () => 1),
  )
  for (const reason of await Promise.all(calls.map(reasonOf))) expectStoreError(reason, 'INVALID_KEY')
  for (const method of ['peek', 'stream', 'actor'])
    expectStoreError(
      thrownBy(() => store[method](key)),
      'INVALID_KEY',
    )
  expect([fetcher.calls, updater.post.mock.calls, await recordsOf(place.storage)]).toEqual([[], [], before])
})

test('the message names the kind of thing that cannot be in a key', async () => {
  expectStoreError(await reasonOf(openStore().store.get({ tags: new Set() })), 'INVALID_KEY', 'Set')
})
