import { uniqueId } from '../../engine/records/records.js'
import { StoreError } from '../../errors/store-error.js'
import { keyId, keyOf } from '../../keys/key-id.js'
import { checkOptions, isObject, oneOf, type Rule } from '../../options/check-options.js'
import { findRejected } from '../../outbox/rejected/retry-rejected.js'
import { clone } from '../../plain-data/clone.js'
import type { WriteOptions, WriteResult } from '../../store/mutable-store.js'
import { type Core, lacks } from '../core.js'
import {
  applyItemRecipe,
  checkArray,
  checkFields,
  checkId,
  type Fields,
  idIn,
  isProvisional,
  type ItemEntry,
  PROVISIONAL,
} from '../entries.js'
import { knownIds } from '../query/finds.js'
import { canFind } from '../remote/item-finder.js'
import type { Posted } from '../remote/post-item.js'
import type { ItemId } from '../remote/remote.js'
import type { Operation } from '../remote/write-batches.js'
import { retryChildren } from './retry-children.js'
import { retryItem } from './retry-item.js'

type Recipe = (draft: never) => unknown
type Options = WriteOptions<Fields> | undefined

/** One checked change to one item. With neither an entry nor a recipe it is a delete. */
interface ItemEdit {
  readonly id: ItemId
  readonly entry?: ItemEntry
  readonly recipe?: Recipe
}

const anItem: Rule = ['the item as it was before the edit', isObject]
const WAIT_RULES: Record<string, Rule> = { wait: /* @__PURE__ */ oneOf('local', 'server') }

/** A collection's writes. Each checks all of its input before it changes anything. */
export function writeMethods(
  core: Core,
  generateId: ((properties: Fields) => unknown) | undefined,
): Record<string, unknown> {
  const { remote, idField } = core.options
  const { store, idMap, engine } = core
  /** The inserts and upserts that have been called and may not be in the outbox yet, by key. */
  const making = new Map<ItemId, ItemEdit>()
  let lastOrder = 0
  const nextOrder = (): number => (lastOrder = Math.max(Math.floor(engine.clock.now()) * 1000, lastOrder + 1))
  const has = (operation: Operation): boolean => Boolean(remote[`${operation}One`] ?? remote[`${operation}Many`])

  function need(operation: Operation): void {
    if (!has(operation)) throw lacks(`${operation}One`, `${operation}Many`)
  }

  function newId(properties: Fields): ItemId {
    return generateId ? checkId(generateId(clone(properties)), 'What `generateId` gives') : PROVISIONAL + uniqueId()
  }

  function insert(given: unknown): ItemEdit {
    need('insert')
    const properties = clone(checkFields(given, 'An item'))
    // A copy of another item that still has its provisional id is a new item, not that one.
    const own = isProvisional(properties[idField]) ? undefined : properties[idField]
    const id = own === undefined || own === null ? newId(properties) : checkId(own)
    return { id, entry: { item: { ...properties, [idField]: id }, op: 'insert', order: nextOrder() } }
  }

  function replace(item: unknown): ItemEdit {
    need('update')
    return { id: idIn(item, idField, 'An item'), entry: { item: clone(item as Fields) } }
  }

  function change(id: unknown, recipe: Recipe): ItemEdit {
    need('update')
    return { id: checkId(id), recipe }
  }

  function upsert(item: unknown): ItemEdit {
    if ((checkFields(item, 'An item')[idField] ?? null) === null) return insert(item)
    if (!has('upsert')) for (const operation of ['insert', 'update'] as const) need(operation)
    if (!has('upsert') && !canFind(core)) throw lacks('upsertOne', 'findOne')
    return {
      id: idIn(item, idField, 'An item'),
      entry: { item: clone(item as Fields), op: 'upsert', order: nextOrder() },
    }
  }

  function remove(id: unknown): ItemEdit {
    need('delete')
    // An id from a URL is a string. The server would delete the item with that number, and the lists here would keep it.
    const other = typeof id === 'string' ? Number(id) : typeof id === 'number' ? String(id) : undefined
    const isKnown = (some: unknown): boolean =>
      (store.peek(core.keyFor(some as ItemId)) as ItemEntry | undefined)?.item !== undefined
    if (!isKnown(checkId(id)) && String(other) === String(id) && isKnown(other)) {
      throw new StoreError(
        'INVALID_KEY',
        `The item's id is the ${typeof other} ${other}, not a ${typeof id}. Convert it.`,
      )
    }
    return { id: id as ItemId }
  }

  function edited(entry: ItemEntry, id: ItemId, recipe: Recipe): ItemEntry {
    const before = core.itemOf(entry)
    if (!before) throw new StoreError('NO_DATA', `There is no item with the id ${id}. Use \`upsertOne\` to make one.`)
    return { ...entry, item: applyItemRecipe(before, recipe, idField) }
  }

  /** An insert over an item that is known here would be sent as an edit of it. */
  function inserted(current: ItemEntry, id: ItemId, entry: ItemEntry): ItemEntry {
    if (!current.item) return entry
    throw new StoreError(
      'INVALID_KEY',
      `There is an item with the id ${id} already. Leave "${idField}" out to make another, or use \`upsertOne\` to replace it.`,
    )
  }

  function accept(
    key: ItemId,
    { id, entry = {}, recipe }: ItemEdit,
    { wait, base }: NonNullable<Options>,
  ): Promise<WriteResult> {
    // With a `value`, a key that turns out to be empty takes that. Waiting for a fetch would let later edits go first.
    const update = (make: (current: ItemEntry) => ItemEntry, value?: ItemEntry): Promise<WriteResult> =>
      engine.change(keyId(key), 'update', { wait, make, value, isEdit: recipe !== undefined })
    if (recipe) return update((current) => edited(current, id, recipe))
    const next = { ...entry, item: core.itemOf(entry) }
    if (entry.op === 'insert' && !isProvisional(id)) return update((current) => inserted(current, id, next), next)
    // Writes that queue up go as one, so one that follows an unsent insert or upsert must still stand for it.
    const follows = next.item && !base && (core.outbox.has(keyId(key)) || making.has(key))
    if (follows)
      return update((current) => ({ ...next, op: next.op ?? current.op, order: current.order ?? next.order }), next)
    return store.write(key, next, { wait, base: base && { item: core.itemOf({ item: base }) } })
  }

  async function submit(edit: ItemEdit, options: Options = {}): Promise<unknown> {
    const { id } = edit
    const key = core.keyFor(id)
    const accepted = accept(key, edit, options)
    if (edit.entry?.op) making.set(key, edit)
    const result = await accepted.finally(() => making.get(key) === edit && making.delete(key))
    return itemResult(result, id, Boolean(edit.entry ?? edit.recipe))
  }

  async function itemResult(result: WriteResult, id: ItemId, leavesItem: boolean): Promise<unknown> {
    // Another store sent the insert, and its notice is late. The caller's next edit may use the id, so it must resolve.
    if (result.status === 'synced' && leavesItem && isProvisional(idMap.serverId(id))) await core.loadIds()
    if (result.status !== 'synced' || !result.response) return { ...result, id: idMap.serverId(id) }
    const { response, ...rest } = result
    const { item } = (response as Posted).entry
    return { ...rest, ...(item && { response: item }), id: item?.[idField] ?? idMap.serverId(id) }
  }

  async function run(edits: () => ItemEdit[], options: Options, rules = WAIT_RULES): Promise<unknown[]> {
    engine.checkOpen()
    checkOptions(options, rules)
    const checked = edits()
    const own = clone(options)
    return core.inCallOrder(() => Promise.all(checked.map((edit) => submit(edit, own))))
  }

  const one = async (edit: () => ItemEdit, options: Options, rules?: Record<string, Rule>): Promise<unknown> =>
    (await run(() => [edit()], options, rules))[0]
  const many = (list: unknown, edit: (member: unknown) => ItemEdit, options: Options): Promise<unknown[]> =>
    run(() => checkArray(list, 'The list').map((member) => edit(member)), options)

  return {
    insertOne: (properties: unknown, options: Options) => one(() => insert(properties), options),
    insertMany: (list: unknown, options: Options) => many(list, insert, options),
    updateOne: (target: unknown, second: Recipe | Options, options: Options) =>
      typeof second === 'function'
        ? one(() => change(target, second), options)
        : one(() => replace(target), second, { ...WAIT_RULES, base: anItem }),
    updateMany: (list: unknown, second: Recipe | Options, options: Options) =>
      typeof second === 'function' ? many(list, (id) => change(id, second), options) : many(list, replace, second),
    upsertOne: (item: unknown, options: Options) => one(() => upsert(item), options),
    upsertMany: (list: unknown, options: Options) => many(list, upsert, options),
    deleteOne: (id: unknown, options: Options) => one(() => remove(id), options),
    deleteMany: (ids: unknown, options: Options) => many(ids, remove, options),
    retry: async (writeId: string, recipe: Recipe | undefined, options: Options) => {
      checkOptions(options, WAIT_RULES)
      const rejected = await core.inCallOrder(() => findRejected(core.outbox, writeId, recipe))
      const key = keyOf(rejected.id) as ItemId
      const isNew = isProvisional(idMap.serverId(key))
      const { result } = await retryItem(core, rejected, recipe, options)
      if (isNew) await retryChildren(core)
      return itemResult(await result, key, true)
    },
    deleteAll: async (options: Options) => {
      engine.checkOpen()
      checkOptions(options, WAIT_RULES)
      need('delete')
      let ids: ItemId[]
      const list = async (): Promise<void> => void (ids = await knownIds(core))
      return core.inCallOrder(() => Promise.all(ids.map((id) => submit({ id }, options))), list)
    },
  }
}
