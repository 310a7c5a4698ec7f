import type { ReadPolicy } from '../../machines/read-response.js'
import { keyId, keyOf } from '../keys/key-id.js'
import { aBoolean, aFunction, checkOption, checkOptions, type Rule } from '../options/check-options.js'
import { checkValue } from '../plain-data/check-value.js'
import type { RegistryActor, Store } from '../store/store.js'
import { actorHandle, type HandleEvents } from './actors/actor-handle.js'
import type { PooledEngine } from './actors/actor-pool.js'
import { ENGINE } from './engine.js'
import { inBatches } from './in-batches.js'
import { aPolicy, readMethods, sendRead } from './read/read-methods.js'

/** The face of a store. `moreEvents` gives the events that a mutable store's actors take besides. */
export function storeMethods(
  engine: PooledEngine,
  moreEvents?: (key: unknown) => HandleEvents,
): Store<unknown, unknown> {
  const { memory, pool, source } = engine
  const clearRules: Record<string, Rule> = { discardWrites: aBoolean }

  const invalidate = async (key: unknown): Promise<void> => engine.change(keyId(key), 'invalidate')

  async function invalidateAll(filter?: (key: unknown) => boolean): Promise<void> {
    engine.checkOpen()
    if (filter !== undefined) checkOption('filter', filter, aFunction)
    const matching = (ids: Iterable<string>): string[] => [...ids].filter((id) => !filter || filter(keyOf(id)))
    const awake = new Set(matching(pool.sessions.keys()))
    for (const id of matching([...memory.ids(), ...(engine.recent?.entries.keys() ?? [])])) {
      const copy = memory.peek(id)
      if (copy) copy.invalidated = true
      engine.recent?.delete(id)
    }
    const invalidateOne = (id: string): Promise<void> => engine.change(id, 'invalidate')
    const stored = async (): Promise<void> => {
      const ids = matching(await source.beginInvalidating(filter)).filter((id) => !awake.has(id))
      await inBatches(ids, invalidateOne)
    }
    await Promise.all([stored(), ...Array.from(awake, invalidateOne)])
  }

  async function clear(key: unknown, options?: { discardWrites?: boolean }): Promise<void> {
    engine.checkOpen()
    checkOptions(options, clearRules)
    const id = keyId(key)
    source.checkCan('delete', 'clear')
    engine.clears++
    return engine.change(id, 'clear', options)
  }

  function clearAll(options?: { discardWrites?: boolean }): Promise<void> {
    return new Promise((resolve, reject) => {
      engine.checkOpen()
      checkOptions(options, clearRules)
      source.checkCan('deleteAll', 'clearAll')
      const caller = engine.underWay.track(undefined, resolve, reject)
      engine.registry.send({ type: 'clearAll', parcel: { ...options, caller } })
    })
  }

  function cancel(ids: Iterable<string>): void {
    engine.checkOpen()
    for (const id of Array.from(ids)) if (pool.sessions.has(id)) engine.send(id, { type: 'cancel' })
  }

  function actor(key: unknown): ReturnType<Store<unknown, unknown>['actor']> {
    engine.checkOpen()
    const id = keyId(key)
    const own = keyOf(id)
    return actorHandle(engine, id, {
      read: (fields) => {
        checkOptions(fields, { policy: aPolicy, refresh: aBoolean })
        sendRead(
          engine,
          id,
          { kind: 'actor', policy: (fields.policy ?? 'cached') as ReadPolicy },
          fields.refresh === true,
        )
      },
      invalidate: () => invalidate(own),
      clear: (fields) => clear(own, fields),
      ...moreEvents?.(own),
    })
  }

  const close = (): Promise<void> => engine.close()
  const store: Omit<Store<unknown, unknown>, typeof Symbol.asyncDispose> = {
    ...readMethods(engine),
    prime: async (key, value) => {
      checkValue(value, 'The call to `prime`', 'Use `clear` to remove a key.')
      return engine.change(keyId(key), 'prime', { value: engine.detach(value) })
    },
    invalidate,
    invalidateAll,
    clear,
    clearAll,
    cancel: async (key) => cancel([keyId(key)]),
    cancelAll: async () => cancel(pool.sessions.keys()),
    status: engine.status,
    stats: () => {
      const { size } = memory.lru
      return { ...engine.counts, evictions: memory.evictions, size, actors: pool.sessions.size }
    },
    actor,
    registry: engine.registry as unknown as RegistryActor,
    close,
  }
  const whole = { ...store, [Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose')]: close }
  return Object.defineProperty(whole, ENGINE, { value: engine }) as Store<unknown, unknown>
}
