import type { DataResponse } from '../../machines/read-response.js'
import { responseOf } from '../engine/copy.js'
import type { Engine } from '../engine/engine.js'
import { keyOf } from '../keys/key-id.js'

/** What a `cached` stream would give first, if memory alone can say so now. It starts nothing. */
export function peekResponse(engine: Engine, id: string): DataResponse<unknown> | undefined {
  if (engine.isClosed || engine.underWay.touches(id)) return undefined
  const copy = engine.memory.get(id)
  if (!copy || copy.needsRecheck) return undefined
  const isStale = engine.isStale(copy)
  if (isStale && engine.traits.holdsBackStale) return undefined
  if (!copy.pending && !isValidNow(engine, copy.value, id)) return undefined
  return responseOf({ copy, origin: 'cache' }, isStale) as DataResponse<unknown>
}

/** An async validator has not answered yet. What either kind throws is reported by the read that follows. */
function isValidNow({ settings: { validator } }: Engine, value: unknown, id: string): boolean {
  try {
    const verdict: unknown = validator ? validator(value, keyOf(id)) : true
    if (typeof (verdict as PromiseLike<unknown> | undefined)?.then !== 'function') return Boolean(verdict)
    Promise.resolve(verdict).catch(() => {})
  } catch {}
  return false
}
