import { expect, test } from 'vitest'
import { simulate } from '../simulate.js'

const seedsFrom = (first, count) => Array.from({ length: count }, (_, index) => `c${first + index}`)

test.each([1, 101])(
  'collections keep every edit and converge under faults, for a hundred seeds from c%i',
  { timeout: 180_000 },
  async (first) => {
    const kinds = new Set()
    for (const seed of seedsFrom(first, 100)) for (const { type } of await simulate(seed)) kinds.add(type)
    expect([...kinds]).toEqual(expect.arrayContaining(['fault', 'died', 'refused', 'post', 'heard']))
  },
)

test('a seed replays the same run of collections', async () => {
  const story = async (seed) => JSON.stringify(await simulate(seed))
  for (const seed of seedsFrom(1, 5)) expect(await story(seed)).toBe(await story(seed))
})
