import type { PooledEngine } from '../engine/actors/actor-pool.js'
import { keyOf } from '../keys/key-id.js'
import { aFunction, checkOptions } from '../options/check-options.js'
import { enginesOf, type NamedStores } from './named-stores.js'
import { encodeState, type Entry } from './page-state.js'

async function entryOf(engine: PooledEngine, id: string): Promise<Entry | undefined> {
  const copy = engine.memory.peek(id) ?? engine.pool.sessions.get(id)?.shown
  if (copy?.value === undefined || copy.pending || copy.needsRecheck) return undefined
  const key = keyOf(id)
  const { updatedAt, etag, invalidated } = copy
  const about = {
    id,
    updatedAt,
    ...(etag !== undefined && !copy.asSent && { etag }),
    ...(invalidated && { invalidated }),
    ...(engine.isStale(copy) && { stale: true as const }),
  }
  const { fromLocalToOutput, fromOutputToLocal } = engine.settings.converter ?? {}
  if (!fromLocalToOutput) return { ...about, value: copy.value }
  if (fromOutputToLocal) return { ...about, value: await fromOutputToLocal(engine.detach(copy.value), key) }
  const stored = engine.source.exists && !copy.unsaved ? await engine.source.read({ id, key }) : undefined
  if (stored?.local === undefined || stored.unconfirmed) return { ...about, value: copy.value, isOutput: true }
  return { ...about, value: stored.local, etag: stored.asSent ? undefined : stored.etag }
}

/**
 * The confirmed values that these stores have in memory, with their ages and tags, as text for `hydrate`. The text is
 * safe inside a `<script>`. Whoever gets the page can read it, so make the stores for each request.
 *
 * @example
 * const html = `<script type="application/json" id="state">${await dehydrate({ posts })}</script>`
 */
export async function dehydrate<S extends NamedStores>(
  stores: S,
  options?: { filter?: ((name: keyof S & string, key: unknown) => boolean) | undefined },
): Promise<string> {
  const engines = enginesOf(stores)
  checkOptions(options, { filter: aFunction })
  const states = Array.from(engines, async ([name, engine]) => {
    await engine.underWay.stored()
    const ids = [...new Set([...engine.memory.ids(), ...engine.pool.sessions.keys()])]
    const wanted = ids.filter((id) => options?.filter?.(name, keyOf(id)) ?? true)
    const entries = await Promise.all(wanted.map((id) => entryOf(engine, id)))
    return { name, version: engine.settings.version ?? 0, entries: entries.filter((entry) => entry !== undefined) }
  })
  return encodeState(await Promise.all(states))
}
