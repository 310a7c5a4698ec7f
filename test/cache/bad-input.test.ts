import { createCache } from 'storechart/cache'
import { expect, test } from 'vitest'
import { expectStoreError, reasonOf, thrownBy } from '../kit/promises.js'

test.each([
  ['maxSize', { maxSize: -1 }],
  ['maxSize', { maxSize: 1.5 }],
  ['maxWeight', { maxWeight: NaN, weigher: () => 1 }],
  ['weigher', { maxWeight: 5 }],
  ['weigher', { maxWeight: 5, weigher: 1 }],
  ['expireAfterWrite', { expireAfterWrite: '1h' }],
  ['expireAfterAccess', { expireAfterAccess: -1 }],
  ['onRemove', { onRemove: true }],
  ['clock', { clock: Date.now }],
  ['ttl', { ttl: 5 }],
])('a bad %s throws INVALID_OPTION and is named (%#)', (name, options) => {
  expectStoreError(
    thrownBy(() => createCache(options)),
    'INVALID_OPTION',
    name,
  )
})

test.each([
  ['a bad key', 'INVALID_KEY', (cache) => cache.set(new Map(), 2)],
  ['a bad key in get', 'INVALID_KEY', (cache) => cache.get(() => {})],
  ['undefined', 'INVALID_VALUE', (cache) => cache.set('k', undefined)],
  [
    'a bad key late in setAll',
    'INVALID_KEY',
    (cache) =>
      cache.setAll([
        ['k', 2],
        [new Map(), 2],
      ]),
  ],
  ['a bad key late in deleteAll', 'INVALID_KEY', (cache) => cache.deleteAll(['k', new Map()])],
])('%s is %s and changes nothing', (_, code, call) => {
  const cache = createCache()
  cache.set('k', 1)
  expectStoreError(
    thrownBy(() => call(cache)),
    code,
  )
  expect(cache.getAll()).toEqual(new Map([['k', 1]]))
})

test.each([-1, NaN, '3', null])('a weight of %o is refused, names the weigher and changes nothing', (weight) => {
  const cache = createCache({ maxWeight: 5, weigher: (_, value) => value.weight })
  cache.set('k', { weight: 1 })
  const error = thrownBy(() => cache.set('k', { weight }))
  expect(error).toMatchObject({ name: 'StoreError', message: expect.stringContaining('weigher') })
  expect(cache.get('k')).toEqual({ weight: 1 })
})

test('getOrLoad rejects a bad key or loader', async () => {
  expectStoreError(await reasonOf(createCache().getOrLoad(new Map(), () => 1)), 'INVALID_KEY')
  expectStoreError(await reasonOf(createCache().getOrLoad('k', 'value')), 'INVALID_OPTION', 'loader')
})
