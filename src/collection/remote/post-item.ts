import { type Delivery, deliveryOf } from '../../edits/delivery.js'
import { applyEdit } from '../../edits/merge.js'
import { factsOf, withFacts, type WriteFacts } from '../../edits/write-facts.js'
import { StoreError } from '../../errors/store-error.js'
import { WriteConflict, WriteRejected } from '../../errors/write-outcomes.js'
import { keyId } from '../../keys/key-id.js'
import { isObject } from '../../options/check-options.js'
import { clone } from '../../plain-data/clone.js'
import { equal } from '../../plain-data/equal.js'
import { isFetcherResult } from '../../store/fetcher-result.js'
import type { UpdaterContext } from '../../store/updater.js'
import { type Core, LOCAL } from '../core.js'
import { type Fields, idIn, isItemId, isProvisional, type ItemEntry } from '../entries.js'
import { withServerIds } from '../writes/references.js'
import type { Outgoing } from './insert-batches.js'
import { canFind, itemFinder, valueIn } from './item-finder.js'
import type { ItemId } from './remote.js'
import { Request } from './request.js'
import { type Operation, senderOf } from './write-batches.js'

/** What the server holds after a write. */
export interface Posted {
  readonly entry: ItemEntry
  readonly etag?: string | undefined
  readonly delivery?: Delivery
}

interface Answer {
  readonly value: unknown
  readonly etag: string | undefined
  readonly delivery?: Delivery | undefined
}

type PostItem = (key: ItemId, entry: ItemEntry, context: UpdaterContext<ItemEntry>) => Promise<Posted>

/** The updater of a collection's store: it tells from the entry and its base which of `remote`'s writes is meant. */
export function itemPoster(core: Core): PostItem {
  const { remote, idField } = core.options
  const { idMap } = core
  const find = itemFinder(core)
  const send = {
    insert: senderOf(core, 'insert'),
    update: senderOf(core, 'update'),
    upsert: senderOf(core, 'upsert'),
    delete: senderOf(core, 'delete'),
  }

  async function operationOf(id: ItemId, op: ItemEntry['op'], context: UpdaterContext<Fields>): Promise<Operation> {
    if (isProvisional(id)) return 'insert'
    if (op !== 'upsert') return op && !context.base ? 'insert' : 'update'
    if (remote.upsertOne || remote.upsertMany) return 'upsert'
    // If the update fails, the reason may be that the server no longer has the item.
    if (context.base && context.attempt === 1) return 'update'
    const onServer = await entryOnServer(id, context.signal).catch((error: unknown) => {
      // An id that the server cannot be asked about will be no better at the next attempt.
      throw error instanceof StoreError && error.code === 'INVALID_KEY'
        ? new WriteRejected(error, { cause: error })
        : error
    })
    return onServer.item ? 'update' : 'insert'
  }

  /** Gives the server's answer. A conflict with the very item that was sent is a success. */
  async function deliver(operation: Operation, write: Outgoing, item: Fields | undefined): Promise<Answer> {
    try {
      const answer = await send[operation](write)
      const etag = isFetcherResult(answer) && answer.fetcherResult === 'data' ? answer.etag : undefined
      return { value: valueIn(answer), etag, delivery: deliveryOf(answer) }
    } catch (error) {
      if (!(error instanceof WriteConflict)) throw error
      const theirs = (error.remote ?? undefined) as Fields | undefined
      if (equal(theirs, item)) return { value: theirs, etag: error.etag }
      throw new WriteConflict<ItemEntry>({ item: theirs }, { etag: error.etag, cause: error })
    }
  }

  async function noteInsert(key: ItemId, id: ItemId, order: number, writeId: string): Promise<void> {
    const round = remote.findPage && (await core.requestSequence.current())
    if (id !== key && core.isAlias(id)) {
      // The item that went by this id moves to its own.
      const [own, added, found] = [idMap.serverId(id), idMap.added.get(id), await core.read<ItemEntry>(id, LOCAL)]
      if (found) await core.store.prime(own, found.value)
      await idMap.forgetKey(id)
      if (added) await idMap.noteInsert(own, own, { order: added.order, writeId, round })
    }
    await idMap.noteInsert(key, id, { order, writeId, round })
  }

  async function postItem(
    key: ItemId,
    id: ItemId,
    entry: ItemEntry,
    context: UpdaterContext<Fields>,
    facts: WriteFacts,
  ): Promise<Posted> {
    // An edit becomes the insert if the one before it is refused, and may have no `order` of its own.
    const { op, order = core.engine.clock.now() * 1000 } = entry
    const operation = await operationOf(id, op, context)
    // An earlier attempt may have ended just after it saved the server's id. A repeat could then make a second item.
    const mayBeMade = isProvisional(id) && context.attempt > 1 && canFind(core)
    if (mayBeMade && (await idMap.hasAnswer(key, context.writeId).catch(core.engine.report))) {
      const made = await entryOnServer(idMap.serverId(key), context.signal)
      context.signal.throwIfAborted()
      await noteInsert(key, idMap.serverId(key), order, context.writeId)
      return { entry: made }
    }
    const { [idField]: _, ...properties } = await withServerIds(core, key, entry)
    const item = { ...entry.item, ...properties, [idField]: id }
    const payload = clone(isProvisional(id) ? properties : item)
    withFacts(context, { ...facts, value: item })
    const { value, etag, delivery } = await deliver(operation, { key, payload, order, context }, item)
    // A reply that comes after a discard or a close must leave no trace.
    context.signal.throwIfAborted()

    const isItem = isObject(value) && (operation === 'insert' ? isItemId(value[idField]) : value[idField] === id)
    // An updater that reports on the delivery has seen to this itself.
    const stored = isItem
      ? delivery
        ? value
        : itemAfter(idField, item, value, operation)
      : isProvisional(id)
        ? (value as Fields)
        : item
    const serverId = idIn(stored, idField, 'The item that an insert gives back')
    // An upsert made under the server's id before the mapping was known is of that same item, so the mapping stays.
    const first = op === 'upsert' && key === serverId ? idMap.firstId(key) : key
    if (operation === 'insert' || (op && !context.base)) await noteInsert(first, serverId, order, context.writeId)
    const posted = { entry: { item: stored }, etag, delivery: { asSent: stored !== value, ...delivery } }
    return isProvisional(id)
      ? latestOf(serverId, posted, context.signal)
      : mirrorToProvisionalKey(key, serverId, posted, context.signal)
  }

  /** If the item was met under the server's id before this reply to its insert, the reply may be a repeat of an old one. */
  async function latestOf(id: ItemId, posted: Posted, signal: AbortSignal): Promise<Posted> {
    const met = await core.read<ItemEntry>(id, LOCAL)
    if (!met || equal(met.value.item, posted.entry.item)) return posted
    if (!canFind(core)) return met.value.item && !met.pending ? { entry: met.value } : posted
    return { entry: await entryOnServer(id, signal) }
  }

  /**
   * A write made under the server's id before the mapping was known belongs under the item's first key too. The writes
   * under the two keys have no order between them, so the server says which came last.
   */
  async function mirrorToProvisionalKey(key: ItemId, id: ItemId, posted: Posted, signal: AbortSignal): Promise<Posted> {
    const firstKey = idMap.firstId(id)
    if (firstKey === key) return posted
    const request = new Request(core, signal)
    try {
      await request.open()
      const entry = canFind(core) ? await entryOnServer(id, signal) : posted.entry
      await request.store([[firstKey, entry]])
      // A write under the first key keeps this answer out, though its own may be the older of the two.
      const kept = await core.read<ItemEntry>(firstKey, LOCAL)
      if (kept?.pending || !equal(kept?.value.item, entry.item)) core.refetchQueue.add(keyId(firstKey))
    } finally {
      request.end()
    }
    return posted
  }

  async function entryOnServer(id: ItemId, signal: AbortSignal): Promise<ItemEntry> {
    const item = valueIn(await find(id, { signal, etag: undefined })) as Fields | null | undefined
    return item ? { item: clone(item) } : {}
  }

  return async (key, entry, given) => {
    await core.load()
    const context = { ...given, base: given.base && core.itemOf(given.base) }
    // Another store may have sent the insert, and its notice may be late.
    if (!entry.op && !context.base && isProvisional(idMap.serverId(key))) await idMap.load()
    // An insert keeps its provisional id until it is acknowledged, so that a repeat of it is the same request.
    const id = (context.base?.[idField] as ItemId | undefined) ?? (entry.op === 'insert' ? key : idMap.serverId(key))
    if (entry.item) return postItem(key, id, entry, context, factsOf(given)!)
    // If the id is still provisional the insert was refused, and the server has nothing to delete.
    if (!isProvisional(id)) await deliver('delete', { key, payload: id, order: 0, context }, undefined)
    return mirrorToProvisionalKey(key, id, { entry: {} }, context.signal)
  }
}

/**
 * The item after a reply that has its id. A reply that lacks some of what was sent may be a receipt, and an edit of that
 * would erase the rest on the server. So the rest is kept, and an update's reply with none of it is no item at all.
 */
function itemAfter(idField: string, sent: Fields, reply: Fields, operation: Operation): Fields {
  const names = Object.keys(sent).filter((name) => name !== idField && sent[name] !== undefined)
  const lacking = names.filter((name) => !Object.hasOwn(reply, name))
  if (lacking.length === 0) return reply
  return lacking.length === names.length && operation !== 'insert' ? sent : { ...sent, ...reply }
}

/** The edits that waited behind an insert, given in order, take on the id and whatever else the server added. */
export function rebaserOnInsert(
  idField: string,
  sent: ItemEntry,
  adopted: ItemEntry,
): (waiting: ItemEntry) => ItemEntry {
  let [before, after] = [sent.item, adopted.item]
  return (waiting) => {
    if (!sent.op || !waiting.item) return waiting
    // The item has been deleted since, and the edit must not insert it again.
    if (!after) return waiting.op === 'insert' ? { item: waiting.item } : waiting
    const id = { [idField]: after[idField] }
    after = applyEdit({ ...before, ...id }, { ...waiting.item, ...id }, after)
    before = waiting.item
    return { ...waiting, item: after }
  }
}
