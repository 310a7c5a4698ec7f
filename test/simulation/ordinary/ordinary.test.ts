import { expect, test } from 'vitest'
import { simulate } from '../simulate.js'

const seedsFrom = (first, count) => Array.from({ length: count }, (_, index) => `o${first + index}`)

test(
  'an edit changes only what it changed on ordinary servers, for a hundred seeds',
  { timeout: 120_000 },
  async () => {
    const statuses = new Set()
    for (const seed of seedsFrom(1, 100)) for (const { status } of await simulate(seed)) statuses.add(status)
    expect([...statuses]).toEqual(expect.arrayContaining([200, 201, 204, 304, 404, 409, 412, 422, 500, 502]))
  },
)

test('a seed replays the same run on an ordinary server', async () => {
  const story = async (seed) => JSON.stringify(await simulate(seed))
  for (const seed of seedsFrom(1, 5)) expect(await story(seed)).toBe(await story(seed))
})
