import fc from 'fast-check'
import { createCache } from 'storechart/cache'
import { expect, test } from 'vitest'

const keysIn = (cache) => [...cache.getAll().keys()].toSorted((a, b) => (a < b ? -1 : 1))
const weigher = (_, value) => value

test.each([
  ['get', (cache) => cache.get('a')],
  ['set', (cache) => cache.set('a', 2)],
  ['getAll', (cache) => cache.getAll(['a'])],
  ['getOrLoad', (cache) => cache.getOrLoad('a', () => 2)],
])('%s counts as a use', async (_, use) => {
  const cache = createCache({ maxSize: 2 })
  cache.setAll([
    ['a', 1],
    ['b', 1],
  ])
  await use(cache)
  cache.set('c', 1)
  expect(keysIn(cache)).toEqual(['a', 'c'])
})

test('an entry heavier than maxWeight is not kept, and evicts no other', () => {
  const cache = createCache({ maxWeight: 5, weigher })
  cache.setAll([
    ['a', 2],
    ['b', 2],
    ['b', 6],
  ])
  expect(keysIn(cache)).toEqual(['a'])
})

test('maxSize: 0 keeps nothing', () => {
  const cache = createCache({ maxSize: 0 })
  cache.set('a', 1)
  expect([cache.size, cache.get('a')]).toEqual([0, undefined])
})

test('any run of operations evicts exactly as a plain list in order of use would', () => {
  const operation = fc.tuple(fc.constantFrom('get', 'set', 'delete'), fc.nat(7), fc.nat(6))
  const property = fc.property(fc.array(operation, { maxLength: 80, size: 'max' }), (operations) => {
    const cache = createCache({ maxSize: 4, maxWeight: 12, weigher })
    let list = []
    for (const [name, key, weight] of operations) {
      const found = list.find((entry) => entry.key === key)
      list = list.filter((entry) => entry !== found)
      if (name === 'set') {
        cache.set(key, weight)
        list.push({ key, weight })
      } else if (name === 'get') {
        expect(cache.get(key)).toBe(found?.weight)
        if (found) list.push(found)
      } else cache.delete(key)
      while (list.length > 4 || list.reduce((sum, entry) => sum + entry.weight, 0) > 12) list.shift()
      expect(cache.size).toBe(list.length)
    }
  })
  fc.assert(property)
})
