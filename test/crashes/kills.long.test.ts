import { describe, expect, test } from 'vitest'
import { backends } from './backends.js'
import { killWriters, type Scenario } from './kill-writers.js'

// SOAK=1 makes 200 kills on each storage. SEED picks other edits, outages and moments. The system's scheduling is not
// seeded, so a seed repeats a run only roughly.
const IS_SOAK = process.env.SOAK === '1'
const SEED = Number(process.env.SEED ?? 1)

const few = { keys: ['a', 'b', 'c'], coalesce: true, processes: 1 }
const long = { ...few, keys: ['a'], hasLongOutages: true }
const scenarios: [string, Scenario][] = [
  ['merged writes', few],
  ['unmerged writes', { ...few, coalesce: false }],
  ['a long queue of merged writes', long],
  ['a long queue of unmerged writes', { ...long, coalesce: false }],
  ["the user's source of truth", { ...few, hasOwnSource: true }],
  ['two processes and merged writes', { ...few, processes: 2 }],
  ['two processes and unmerged writes', { ...few, processes: 2, coalesce: false }],
  ["two processes and the user's source of truth", { ...few, processes: 2, hasOwnSource: true }],
]
const KILLS = IS_SOAK ? Math.ceil(200 / scenarios.length) : 2

describe.each(backends)(`on $name storage, with the seed ${SEED}`, (backend) => {
  for (const [index, [title, scenario]] of scenarios.entries()) {
    // The engine's part is the same on every storage, so outside a soak the others get the hardest scenarios alone.
    if (!IS_SOAK && backend !== backends[0] && !title.startsWith('two processes and')) continue
    test(`SIGKILL loses no accepted write and reorders none, with ${title}`, { timeout: KILLS * 30_000 }, async () => {
      const figures = await killWriters(backend, scenario, KILLS, SEED * scenarios.length + index)
      if (IS_SOAK) console.log(`${backend.name}, ${title}: ${JSON.stringify(figures)}`)
      expect(figures.accepted).toBeGreaterThanOrEqual(8)
      // Past two, writes lie in records of their own.
      if (scenario.hasLongOutages) expect(figures.longestQueue).toBeGreaterThanOrEqual(8)
    })
  }
})
