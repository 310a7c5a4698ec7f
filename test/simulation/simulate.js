import { inspect } from 'node:util'
import fc from 'fast-check'
import { chanceOf } from './chance.js'
import { CollectionRun } from './collection/run.js'
import { script as collectionScript } from './collection/script.js'
import { OrdinaryRun } from './ordinary/run.js'
import { script as ordinaryScript } from './ordinary/script.js'
import { Run } from './run.js'
import { script } from './script.js'

/** The kinds of run, by the prefix of their seeds. */
export const KINDS = {
  '': { title: 'Plain stores', Kind: Run, scripts: script },
  c: { title: 'Collections', Kind: CollectionRun, scripts: collectionScript },
  o: { title: 'Ordinary servers', Kind: OrdinaryRun, scripts: ordinaryScript },
}

export function partsOf(seed) {
  const [, prefix, digits] = /^([co]?)(.*)$/.exec(seed)
  return { prefix, number: Number(digits) }
}

const line = (value) => inspect(value, { breakLength: Infinity, depth: 5, compact: true })
const brief = (_, value) => (value instanceof Error ? `${value.code ?? value.name}: ${value.message}` : value)

/** The story of a run that failed, one event a line. */
function storyOf({ setting, world }) {
  const events = world.history.map(
    ({ at, type, process = '', ...rest }) =>
      `${at} ${process} ${type} ${JSON.stringify({ ...rest, outcome: undefined }, brief)}`,
  )
  return [line(setting), ...events].join('\n')
}

/** The jitter and the ids are all that a store leaves to chance, so with them seeded a run replays exactly. */
async function withSeededPlatform(seed, work) {
  const { random } = Math
  const { next } = chanceOf(seed)
  Math.random = next
  crypto.randomUUID = () => next().toString(36).slice(2)
  try {
    await work()
  } finally {
    Math.random = random
    delete crypto.randomUUID
  }
}

/**
 * Plays the run that a seed stands for, and gives its history. A number is a run of plain stores, `'c17'` one of
 * collections, and `'o17'` one against an ordinary server. A failure's `story` tells all that happened in it.
 */
export async function simulate(seed) {
  const { prefix, number } = partsOf(seed)
  const { Kind, scripts } = KINDS[prefix]
  const [[scheduler, { setting, steps }]] = fc.sample(fc.tuple(fc.scheduler(), scripts), { seed: number, numRuns: 1 })
  const run = new Kind(scheduler, setting)
  try {
    await withSeededPlatform(number, () => run.play(steps))
  } catch (cause) {
    const message = `Seed ${seed} failed. Replay it with \`npm run test:seed -- ${seed}\`. ${cause.message}`
    throw Object.defineProperty(new Error(message, { cause }), 'story', { value: storyOf(run) })
  }
  return run.world.history
}
