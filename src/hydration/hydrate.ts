import type { PooledEngine } from '../engine/actors/actor-pool.js'
import { keyOf } from '../keys/key-id.js'
import { checkValue } from '../plain-data/check-value.js'
import { enginesOf, type NamedStores } from './named-stores.js'
import { decodeState, type Entry } from './page-state.js'
import { type Seed, seedsOf } from './seeds.js'
import { storeHydrated } from './store-hydrated.js'

/** Milliseconds after which a page has surely been rendered, so that the next one's state may push its seeds out. */
const KEEP_SEEDS = 60_000

function outputOf(engine: PooledEngine, { id, value, isOutput }: Entry): unknown {
  const convert = isOutput ? undefined : engine.settings.converter?.fromLocalToOutput
  const check = (output: unknown): unknown => checkValue(output, '`fromLocalToOutput`')
  const output: unknown = convert ? convert(engine.detach(value), keyOf(id)) : value
  const isAsync = convert && typeof (output as PromiseLike<unknown> | undefined)?.then === 'function'
  return isAsync ? Promise.resolve(output).then(check) : check(output)
}

async function hydrateOne(engine: PooledEngine, entry: Entry): Promise<void> {
  const output = outputOf(engine, entry)
  const sow = (value: unknown): Seed => {
    const response = { type: 'data', value, origin: 'cache', ...(entry.stale && { stale: entry.stale }) } as const
    const seed = { response, sownAt: engine.clock.now(), isArriving: engine.source.exists }
    seedsOf(engine).set(entry.id, seed)
    return seed
  }
  const sown = output instanceof Promise ? output.then(sow, () => undefined) : sow(output)
  try {
    await storeHydrated(engine, entry, output)
  } finally {
    const seed = await sown
    if (seed) seed.isArriving = false
  }
}

/**
 * Gives stores the values that `dehydrate` took from the server's. Views have them as soon as the call returns, and the
 * promise resolves when they are stored. A pending write or a newer local value stays. A value that cannot be taken in
 * goes to `onError`, and is fetched like any other.
 *
 * @example
 * void hydrate({ posts }, document.getElementById('state')!.textContent)
 */
export function hydrate(stores: NamedStores, state: string): Promise<void> {
  const engines = enginesOf(stores)
  const work = decodeState(state).flatMap(({ name, version, entries }) => {
    const engine = engines.get(name)
    if (!engine || version !== (engine.settings.version ?? 0)) return []
    const seeds = seedsOf(engine)
    for (const [id, { sownAt }] of seeds) if (engine.clock.now() - sownAt > KEEP_SEEDS) seeds.delete(id)
    return entries.map((entry) => hydrateOne(engine, entry).catch(engine.report))
  })
  return Promise.all(work).then(() => {})
}
