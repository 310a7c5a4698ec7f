import { expect, test } from 'vitest'
import { simulate } from './simulate.js'

const seedsFrom = (first, count) => Array.from({ length: count }, (_, index) => first + index)

/** Seeds that have found a fault. They stand for it only until the script or the engine's awaits change. */
const TELLING_SEEDS = [17, 173, 877, 1231, 2254, 118_829]

test.each([1, 101, 201, 301])(
  'the five promises hold under faults, for a hundred seeds from %i',
  { timeout: 60_000 },
  async (first) => {
    const kinds = new Set()
    for (const seed of seedsFrom(first, 100)) for (const { type } of await simulate(seed)) kinds.add(type)
    expect([...kinds]).toEqual(expect.arrayContaining(['fault', 'died', 'refused', 'post', 'heard']))
  },
)

test('a seed replays the same run', async () => {
  const story = async (seed) => JSON.stringify(await simulate(seed))
  for (const seed of TELLING_SEEDS) expect(await story(seed)).toBe(await story(seed))
})
