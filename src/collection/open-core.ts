import { DEFAULT_BATCH_SIZE } from '../batch/batch-fetcher.js'
import {
  aFunction,
  aName,
  aPositiveCount,
  checkOption,
  checkOptions,
  invalidOption,
  isObject,
  optionsOf,
  type Rule,
  withMethods,
} from '../check-options.js'
import { type Settings, storeRules } from '../engine/settings.js'
import { FetcherResult } from '../fetcher-result.js'
import { mergeFields } from '../merge-fields.js'
import type { Conflict } from '../mutable-store.js'
import { openMutableStore, writingRules } from '../outbox/open-mutable-store.js'
import type { OutboxOptions } from '../outbox/outbox.js'
import { memoryStorage } from '../storage/memory-storage.js'
import { checkValue } from '../values/check-value.js'
import type { CollectionOptions, Edge } from './collection.js'
import { type AnyRemote, CORE, Core } from './core.js'
import type { Fields, ItemEntry, ListEntry } from './entries.js'
import { keyFetcher } from './fetch-keys.js'
import { itemPoster, type Posted, rebaseOnInsert } from './post-item.js'
import type { ItemId } from './remote.js'

export type AnyOptions = CollectionOptions<Fields, string, Record<string, Edge>>

const MOST_IN_MEMORY = 50_000
const SHARED =
  'name storage maxAge onStale retry version migrate onError inspect clock syncRetry syncConcurrency paused coalesce resolveConflict onUnsyncedRead'

function checkCollectionOptions(options: unknown): void {
  const rules = { ...storeRules(), ...writingRules() }
  const forms = ['find', 'observe', 'insert', 'update', 'upsert', 'delete'].flatMap((verb) => [
    `${verb}One`,
    `${verb}Many`,
  ])
  const methods = [...forms, 'findAll', 'observeAll', 'deleteAll', 'findPage']
  const [, hasMethods] = withMethods([], methods)
  const aTarget: Rule = [
    "a collection, a function that gives one, or 'self'",
    (value) => value === 'self' || typeof value === 'function' || (isObject(value) && CORE in value),
  ]
  const anEdge = optionsOf({ field: aName, collection: aTarget }, ['field', 'collection'])
  const [, isPolicy] = rules.memory!
  checkOptions(
    options,
    {
      remote: [
        'an object with methods such as findOne and findAll',
        (value, path) => hasMethods(value, path) && methods.some((name) => name in (value as object)),
      ],
      ...Object.fromEntries(SHARED.split(' ').map((name) => [name, rules[name]!])),
      idField: aName,
      generateId: aFunction,
      maxBatchSize: aPositiveCount,
      memory: [
        'false, or limits on size and age',
        (value, path) => isPolicy(value, path) && !Object(value).weigher && !Object(value).get,
      ],
      edges: [
        'an object',
        (value, path) =>
          isObject(value) &&
          Object.entries(value).every(([name, edge]) => (checkOption(`${path}.${name}`, edge, anEdge), true)),
      ],
    },
    ['remote'],
  )
  if ((options as AnyOptions).storage && !(options as AnyOptions).name) {
    throw invalidOption('The option "name" is required with "storage": the collection keeps its records under it.')
  }
}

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
  const hasMany = remote.insertMany ?? remote.updateMany ?? remote.upsertMany ?? remote.deleteMany

  async function migrateEntry(entry: ItemEntry | ListEntry, fromVersion: number): Promise<unknown> {
    return 'item' in entry && entry.item
      ? { ...entry, item: checkValue(await migrate!(entry.item, fromVersion), '`migrate`') }
      : entry
  }

  async function resolveEntries({ key, base, local, remote: theirs }: Conflict<ItemId, ItemEntry>): Promise<ItemEntry> {
    const [before, mine, other] = [base, local, theirs].map((entry) => entry && core.itemOf(entry))
    const item = await (resolveConflict as (conflict: Conflict<ItemId, Fields>) => Promise<Fields | undefined>)({
      key: core.book.serverId(key),
      base: before,
      local: mine,
      remote: other,
    })
    if (mine && other) checkValue(item, '`resolveConflict`')
    // An item that the server has lost is made again, if the resolver keeps it.
    return { ...local, item, op: item && !other ? 'upsert' : local?.op }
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
    rebase: (waiting: ItemEntry, sent: ItemEntry, adopted: ItemEntry) =>
      rebaseOnInsert(idField, waiting, sent, adopted),
    fetcher: (...call: Parameters<typeof fetchKey>) => fetchKey(...call),
    updater: {
      post: (...call: Parameters<typeof post>) => post(...call),
      adopt: ({ entry, etag }: Posted) => FetcherResult.data(entry, { etag }),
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
