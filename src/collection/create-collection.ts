import { ENGINE } from '../engine/engine.js'
import { writing } from '../engine/records/storage-error.js'
import { keyId } from '../keys/key-id.js'
import { aBoolean, checkOptions } from '../options/check-options.js'
import type { ClearOptions, ListedWrite } from '../store/mutable-store.js'
import type { Collection, CollectionOptions, Edge } from './collection.js'
import { CORE, type Core } from './core.js'
import { checkArray, checkId, type Fields, type ItemEntry } from './entries.js'
import { type AnyOptions, openCore } from './open-core.js'
import { createPager } from './paging/create-pager.js'
import type { PagerOptions } from './paging/pager.js'
import { findComposite, observeComposite } from './query/composites.js'
import { type FindOptions, type Reading, readingOf } from './query/data-sources.js'
import { findItem, findItems, findList, peekList } from './query/finds.js'
import { type Observe, observeItem, observeItems, observeList, streamOf } from './query/observers.js'
import type { ItemId } from './remote/remote.js'
import { followParents } from './writes/retry-children.js'
import { writeMethods } from './writes/write-methods.js'

const checkIds = (ids: unknown): ItemId[] => checkArray(ids, 'The ids').map((id) => checkId(id))

function readMethods(core: Core): Record<string, unknown> {
  const finder =
    <T>(check: (target: unknown) => T, find: (core: Core, target: T, reading: Reading) => unknown) =>
    async (target: unknown, options?: FindOptions): Promise<unknown> => {
      const [checked, reading] = [check(target), readingOf(options)]
      return core.reading(() => find(core, checked, reading))
    }
  const observer =
    <T, V>(check: (target: unknown) => T, observe: (core: Core, target: T, reading: Reading) => Observe<V>) =>
    (target: unknown, options?: FindOptions): unknown => {
      const reading = readingOf(options)
      return streamOf(core, reading, observe(core, check(target), reading))
    }
  return {
    findOne: finder(checkId, findItem),
    findMany: finder(checkIds, findItems),
    findComposite: finder(checkId, findComposite),
    findAll: async (options?: FindOptions) => {
      const reading = readingOf(options)
      return core.reading(() => findList(core, reading))
    },
    observeOne: observer(checkId, observeItem),
    observeMany: observer(checkIds, observeItems),
    observeComposite: observer(checkId, observeComposite),
    observeAll: (options?: FindOptions) => {
      const reading = readingOf(options)
      return streamOf(core, reading, observeList(core, reading))
    },
    peekOne: (id: unknown) => {
      const entry = core.store.peek(core.keyFor(checkId(id))) as ItemEntry | undefined
      return entry && core.itemOf(entry)
    },
    peekAll: () => peekList(core),
    pager: (options?: PagerOptions<Fields>) => createPager(core, options),
  }
}

function upkeepMethods(core: Core): Record<string, unknown> {
  const { store, idMap, engine } = core
  const listed = (writes: ListedWrite<unknown, unknown>[]): unknown[] =>
    writes.map(({ key, value, ...write }) => {
      const { base: _, remote: __, ...rest } = write
      const [base, remote] = [write.base, write.remote].map((entry) => core.itemOf((entry ?? {}) as ItemEntry))
      const item = core.itemOf(value as ItemEntry)
      return {
        ...rest,
        key: idMap.serverId(key as ItemId),
        value: item,
        ...(base && { base }),
        ...(remote && { remote }),
      }
    })

  async function clear(options: ClearOptions | undefined): Promise<void> {
    const isKept = (key: ItemId): boolean => !options?.discardWrites && core.outbox.has(keyId(key))
    const added = [...idMap.added].flatMap(([key, { names }]) => (isKept(key) ? [] : names))
    await store.clearAll(options)
    await idMap.forgetAdded(options?.discardWrites ? idMap.addedNames() : added)
    if (!options?.discardWrites) return
    const records = engine.records!
    await idMap.forgetIds()
    await writing(() => records.storage.clear(records.path('batches', ''), records.options({}, true)))
  }

  // Later calls wait for all of it, or it could erase the markers of an insert that came after it.
  async function clearAll(options?: ClearOptions): Promise<void> {
    checkOptions(options, { discardWrites: aBoolean })
    return core.inCallOrder(
      () => {},
      () => clear(options),
    )
  }

  // The writes that were called before it are accepted first.
  let closing: Promise<void> | undefined
  const close = (): Promise<void> => (closing ??= core.inCallOrder(store.close, undefined, true))
  return {
    sync: async (...id: [] | [unknown]) =>
      core.reading(() => (id.length > 0 ? store.sync(core.keyFor(checkId(id[0]))) : store.sync())),
    pendingWrites: async () => listed(await core.reading(store.pendingWrites)),
    rejectedWrites: async () => listed(await core.reading(store.rejectedWrites)),
    discard: (writeId: string) => core.reading(() => store.discard(writeId)),
    invalidateAll: () => core.reading(() => store.invalidateAll((key) => !Array.isArray(key) || key[0] !== 'live')),
    clearAll,
    pause: store.pause,
    resume: store.resume,
    status: store.status,
    stats: store.stats,
    registry: store.registry,
    close,
    [Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose')]: close,
  }
}

/**
 * Items with ids, and lists of them, that can be read and edited offline. Each item is stored once under its own key
 * actor, so an edit shows in every list.
 *
 * @example
 * const posts = createCollection({ name: 'posts', storage, remote: restRemote<Post>('/api/posts') })
 * const { id } = await posts.insertOne({ title: 'Hello' })
 * await posts.updateOne(id, (post) => { post.title += '!' })
 */
export function createCollection<
  T,
  const F extends string = 'id',
  const E extends Record<string, Edge> = Record<never, Edge>,
>(options: CollectionOptions<T, F, E>): Collection<T, F, E> {
  const given = options as unknown as AnyOptions
  const core = openCore(given)
  followParents(core).catch((error: unknown) => core.engine.isClosed || core.engine.report(error))
  const collection = { ...readMethods(core), ...writeMethods(core, given.generateId as never), ...upkeepMethods(core) }
  return Object.defineProperties(collection, {
    [CORE]: { value: core },
    [ENGINE]: { value: core.engine },
  }) as unknown as Collection<T, F, E>
}
