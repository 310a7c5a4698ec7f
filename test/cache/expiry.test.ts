import { createCache } from 'storechart/cache'
import { manualClock } from 'storechart/testing'
import { describe, expect, test, vi } from 'vitest'

function timed(options) {
  const clock = manualClock()
  const cache = createCache({ clock, ...options })
  cache.set('k', 'a')
  return { clock, cache }
}

describe.each(['expireAfterWrite', 'expireAfterAccess'])('%s', (option) => {
  test.each([100, 2 ** 33])('of %i ms ends an entry at its deadline, with no timer', (ms) => {
    const [early, due] = [timed({ [option]: ms }), timed({ [option]: ms })]
    early.clock.jump(ms - 1)
    due.clock.jump(ms)
    expect([early.cache.get('k'), due.cache.get('k'), early.clock.timerCount()]).toEqual(['a', undefined, 0])
  })

  test('starts again on set', () => {
    const { clock, cache } = timed({ [option]: 100 })
    clock.jump(99)
    cache.set('k', 'b')
    clock.jump(99)
    expect(cache.get('k')).toBe('b')
  })

  test.each([
    ['size', (cache) => cache.size, 0],
    ['getAll', (cache) => cache.getAll().size, 0],
    ['getOrLoad', (cache) => cache.getOrLoad('k', () => 'b'), 'b'],
  ])('hides an expired entry from %s', async (_, look, expected) => {
    const { clock, cache } = timed({ [option]: 100 })
    clock.jump(100)
    expect(await look(cache)).toBe(expected)
  })

  test.each([
    ['set again', (cache) => cache.set('k', 'b')],
    ['deleted', (cache) => cache.delete('k')],
    ['pushed out', (cache) => cache.set('other', 'b')],
  ])('is the cause when an expired entry is %s', (_, change) => {
    const onRemove = vi.fn()
    const { clock, cache } = timed({ [option]: 100, maxSize: 1, onRemove })
    clock.jump(100)
    change(cache)
    expect(onRemove.mock.calls).toEqual([['k', 'a', 'expired']])
  })
})

test('reads put off expireAfterAccess until expireAfterWrite is reached', () => {
  const { clock, cache } = timed({ expireAfterAccess: 10, expireAfterWrite: 27 })
  expect([9, 9, 8, 1].map((ms) => (clock.jump(ms), cache.get('k')))).toEqual(['a', 'a', 'a', undefined])
})

test('an expired entry makes room before a live one is evicted', () => {
  const { clock, cache } = timed({ expireAfterWrite: 100, maxSize: 2 })
  clock.jump(50)
  cache.set('live', 'b')
  cache.get('k')
  clock.jump(50)
  cache.set('new', 'c')
  expect([cache.get('live'), cache.get('new')]).toEqual(['b', 'c'])
})
