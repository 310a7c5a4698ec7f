import { createCache } from 'storechart/cache'
import { manualClock } from 'storechart/testing'
import { expect, test, vi } from 'vitest'

test('entries are set, read, replaced and deleted', () => {
  const cache = createCache()
  cache.setAll([
    ['a', 1],
    ['b', null],
  ])
  cache.setAll(
    new Map([
      ['c', 3],
      ['d', 4],
    ]),
  )
  cache.set('a', 0)
  expect([cache.get('a'), cache.get('b'), cache.get('x'), cache.size]).toEqual([0, null, undefined, 4])
  cache.delete('a')
  cache.deleteAll(['c', 'x'])
  expect(cache.getAll()).toEqual(
    new Map([
      ['b', null],
      ['d', 4],
    ]),
  )
  cache.clear()
  expect([cache.size, cache.get('b')]).toEqual([0, undefined])
})

test('getAll gives the entries that are there, under the keys that were asked for', () => {
  const cache = createCache()
  cache.setAll([
    [{ id: 1n }, 'a'],
    [2, 'b'],
  ])
  const key = { id: 1n }
  const found = cache.getAll([key, 'missing'])
  expect([found.size, found.get(key), cache.getAll([]).size]).toEqual([1, 'a', 0])
  expect(cache.getAll()).toEqual(
    new Map([
      [{ id: 1n }, 'a'],
      [2, 'b'],
    ]),
  )
})

test('keys are compared by content and type', () => {
  const cache = createCache()
  cache.setAll([1, '1', 1n, { a: 1, b: 2 }].map((key, index) => [key, index]))
  expect([1, '1', 1n, { b: 2, a: 1, c: undefined }].map((key) => cache.get(key))).toEqual([0, 1, 2, 3])
})

test('it is unbounded by default', () => {
  const clock = manualClock()
  const cache = createCache({ clock })
  for (let key = 0; key < 20_000; key++) cache.set(key, key)
  clock.jump(2 ** 40)
  expect([cache.size, cache.get(0)]).toEqual([20_000, 0])
})

test('onRemove hears each removal with its key, value and cause', () => {
  const [clock, onRemove] = [manualClock(), vi.fn()]
  const cache = createCache({ maxSize: 2, expireAfterWrite: 10, clock, onRemove })
  cache.setAll([
    [[1], 'a'],
    [[1], 'b'],
    [2, 'c'],
    [3, 'd'],
  ])
  cache.delete(2)
  cache.delete(2)
  clock.jump(10)
  cache.get(3)
  cache.set(4, 'e')
  cache.clear()
  expect(onRemove.mock.calls).toEqual([
    [[1], 'a', 'replaced'],
    [[1], 'b', 'size'],
    [2, 'c', 'explicit'],
    [3, 'd', 'expired'],
    [4, 'e', 'explicit'],
  ])
})

test('onRemove may use the cache, and finds the change already made', () => {
  const seen = []
  const cache = createCache({ maxSize: 1, onRemove: (key) => seen.push([cache.get(key), cache.size]) })
  for (const [key, value] of [
    ['a', 1],
    ['a', 2],
    ['b', 3],
  ])
    cache.set(key, value)
  expect(seen).toEqual([
    [2, 1],
    [undefined, 1],
  ])
})

test('methods work when detached', async () => {
  const { set, setAll, get, getAll, getOrLoad, delete: deleteOne, deleteAll, clear } = createCache()
  set('a', 1)
  setAll([
    ['b', 2],
    ['c', 3],
  ])
  deleteOne('b')
  deleteAll(['c'])
  expect([get('a'), await getOrLoad('d', () => 4), getAll().size]).toEqual([1, 4, 2])
  clear()
  expect(getAll().size).toBe(0)
})
