import { createCache } from 'storechart/cache'
import { manualFetcher } from 'storechart/testing'
import { expect, test } from 'vitest'
import { answer, keysOf } from '../kit/calls.js'
import { expectStoreError, reasonOf, throwing } from '../kit/promises.js'

test('concurrent callers share one load, whose value is kept', async () => {
  const [cache, loader] = [createCache(), manualFetcher()]
  const values = Promise.all([cache.getOrLoad({ id: 1 }, loader), cache.getOrLoad({ id: 1 }, loader)])
  await answer(loader, 'a')
  expect([await values, await cache.getOrLoad({ id: 1 }, loader)]).toEqual([['a', 'a'], 'a'])
  expect(keysOf(loader.calls)).toEqual([{ id: 1 }])
})

test('a set meanwhile wins', async () => {
  const [cache, loader] = [createCache(), manualFetcher()]
  const value = cache.getOrLoad('k', loader)
  cache.set('k', 'set')
  await answer(loader, 'loaded')
  expect([await value, cache.get('k')]).toEqual(['set', 'set'])
})

test.each([
  ['delete', (cache) => cache.delete('k')],
  ['clear', (cache) => cache.clear()],
])('a load that began before a %s is neither kept nor joined', async (_, remove) => {
  const [cache, loader] = [createCache(), manualFetcher()]
  const early = cache.getOrLoad('k', loader)
  remove(cache)
  const late = cache.getOrLoad('k', loader)
  await answer(loader, 'old')
  expect(cache.get('k')).toBeUndefined()
  await answer(loader, 'new')
  expect([await early, await late, cache.get('k')]).toEqual(['old', 'new', 'new'])
})

test.each([
  ['throws', throwing],
  ['rejects', (error) => () => Promise.reject(error)],
])('a loader that %s rejects its callers, and the next call loads again', async (_, breaking) => {
  const [cache, error] = [createCache(), new Error('down')]
  const reasons = [1, 2].map(() => reasonOf(cache.getOrLoad('k', breaking(error))))
  expect([await Promise.all(reasons), await cache.getOrLoad('k', () => 'a')]).toEqual([[error, error], 'a'])
})

test('a loader that gives undefined is an error, and nothing is kept', async () => {
  const cache = createCache()
  expectStoreError(await reasonOf(cache.getOrLoad('k', () => {})), 'INVALID_VALUE')
  expect(cache.size).toBe(0)
})
