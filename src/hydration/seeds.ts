import type { DataResponse } from '../../machines/read-response.js'
import type { PooledEngine } from '../engine/actors/actor-pool.js'
import { tableOf } from '../inspection/engine-of.js'
import { peekResponse } from '../inspection/peek-response.js'

/** A value as the server rendered it. It is for first renders only: what the store serves is decided apart from it. */
export interface Seed {
  readonly response: DataResponse<unknown>
  readonly sownAt: number
  /** The store has not yet compared it with what it holds. */
  isArriving: boolean
}

/** Finds a key's data at once, or not at all. */
export interface Lookup {
  (id: string): DataResponse<unknown> | undefined
  readonly isServers?: boolean
}

export const seedsOf = (engine: PooledEngine): Map<string, Seed> => tableOf<Seed>(engine, 'seeds')

/** Memory, and else a hydrated value that is on its way to the disk. */
export function seededLookup(engine: PooledEngine): Lookup {
  return (id) => {
    const seed = seedsOf(engine).get(id)
    const isUsable = seed?.isArriving && !engine.underWay.touches(id) && !engine.outbox?.has(id)
    return peekResponse(engine, id) ?? (isUsable ? seed.response : undefined)
  }
}

/** What the server had, if this store was hydrated. */
export function serverLookup(engine: PooledEngine): Lookup | undefined {
  const seeds = seedsOf(engine)
  return seeds.size > 0 ? Object.assign((id: string) => seeds.get(id)?.response, { isServers: true }) : undefined
}
