import { DEFAULT_BATCH_SIZE } from '../batch/batch-fetcher.js'
import { withDelivery } from '../edits/delivery.js'
import { mergeFields } from '../edits/merge-fields.js'
import type { Settings } from '../engine/settings.js'
import { WriteRejected } from '../errors/write-outcomes.js'
import { openMutableStore } from '../outbox/open-mutable-store.js'
import type { OutboxOptions } from '../outbox/outbox.js'
import { checkValue } from '../plain-data/check-value.js'
import { equal } from '../plain-data/equal.js'
import { memoryStorage } from '../storage/memory-storage.js'
import { FetcherResult } from '../store/fetcher-result.js'
import type { Conflict } from '../store/mutable-store.js'
import { checkCollectionOptions } from './check-collection-options.js'
import type { CollectionOptions, Edge } from './collection.js'
import { type AnyRemote, Core } from './core.js'
import type { Fields, ItemEntry, ListEntry } from './entries.js'
import { keyFetcher } from './remote/fetch-keys.js'
import { itemPoster, type Posted, rebaserOnInsert } from './remote/post-item.js'
import type { ItemId } from './remote/remote.js'
import { withKnownIds } from './writes/references.js'

export type AnyOptions = CollectionOptions<Fields, string, Record<string, Edge>>

const MOST_IN_MEMORY = 50_000

/** Opens the one store whose keys are a collection's items and lists. */
export function openCore(options: AnyOptions): Core {
  checkCollectionOptions(options)
  const {
    remote,
    idField = 'id',
    maxBatchSize = DEFAULT_BATCH_SIZE,
    edges = {},
    generateId: _,
    migrate,
    resolveConflict = mergeFields,
    ...shared
  } = options
  const hasMany = (['insert', 'update', 'upsert', 'delete'] as const).some(
    (verb) => remote[`${verb}Many`] !== undefined,
  )

  async function migrateEntry(entry: ItemEntry | ListEntry, fromVersion: number): Promise<unknown> {
    return 'item' in entry && entry.item
      ? { ...entry, item: checkValue(await migrate!(entry.item, fromVersion), '`migrate`') }
      : entry
  }

  async function resolveEntries({ key, base, local, remote: theirs }: Conflict<ItemId, ItemEntry>): Promise<ItemEntry> {
    const [before, mine, other] = [base, local, theirs].map((entry) => entry && withKnownIds(core, core.itemOf(entry)))
    // An edit with a `base` meets a pending insert's entry, which differs from that base only in how it is to be sent.
    const how = { op: local?.op ?? theirs?.op, order: local?.order ?? theirs?.order }
    if (theirs?.op && equal(before, other)) return { ...how, item: mine }
    // With no base to compare, the default merge would take an edit of a missing item for a new one.
    if (mine && !before && !other && !how.op && resolveConflict === mergeFields)
      throw new WriteRejected('The server has no such item. Use `upsertOne` to make it.')
    const item = await (resolveConflict as (conflict: Conflict<ItemId, Fields>) => Promise<Fields | undefined>)({
      key: core.idMap.serverId(key),
      base: before,
      local: mine,
      remote: other,
    })
    if (mine && other) checkValue(item, '`resolveConflict`')
    // An item that the server has lost is made again, if the resolver keeps it.
    return { ...how, item, ...(item && !other && { op: 'upsert' }) }
  }

  const settings = {
    ...shared,
    name: shared.name ?? 'collection',
    storage: shared.storage ?? memoryStorage(),
    memory: shared.memory ?? { maxSize: MOST_IN_MEMORY },
    // A batch is made of the keys that are posting at once.
    syncConcurrency: shared.syncConcurrency ?? (hasMany ? maxBatchSize : undefined),
    migrate: migrate && migrateEntry,
    resolveConflict: resolveEntries,
    rebaser: (sent: ItemEntry, adopted: ItemEntry) => rebaserOnInsert(idField, sent, adopted),
    lens: {
      get: (entry: ItemEntry | undefined) => entry && withKnownIds(core, core.itemOf(entry)),
      set: (entry: ItemEntry | undefined, item: Fields | undefined) => ({ ...entry, item }),
    },
    fetcher: (...call: Parameters<typeof fetchKey>) => fetchKey(...call),
    updater: {
      post: (...call: Parameters<typeof post>) => post(...call),
      adopt: ({ entry, etag, delivery }: Posted) => withDelivery(FetcherResult.data(entry, { etag }), delivery),
    },
  }
  const core = new Core(
    { remote: remote as unknown as AnyRemote, idField, maxBatchSize, edges },
    openMutableStore(settings as unknown as Settings & OutboxOptions),
  )
  const fetchKey = keyFetcher(core)
  const post = itemPoster(core)
  return core
}
