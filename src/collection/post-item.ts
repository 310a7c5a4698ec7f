import { isObject } from '../check-options.js'
import { FetcherResult, isFetcherResult } from '../fetcher-result.js'
import { keyId } from '../key-id.js'
import { mergeFields } from '../merge-fields.js'
import type { UpdaterContext } from '../updater.js'
import { equal } from '../values/equal.js'
import { WriteConflict } from '../write-outcomes.js'
import type { Core } from './core.js'
import { type Fields, idIn, isItemId, isProvisional, type ItemEntry } from './entries.js'
import { withServerIds } from './references.js'
import type { ItemId } from './remote.js'
import { type Operation, senderOf } from './write-batches.js'

/** What the server holds after a write. */
export interface Posted {
  readonly entry: ItemEntry
  readonly etag?: string | undefined
}

type PostItem = (key: ItemId, entry: ItemEntry, context: UpdaterContext<ItemEntry>) => Promise<Posted>

/** The updater of a collection's store: it tells from the entry and its base which of `remote`'s writes is meant. */
export function itemPoster(core: Core): PostItem {
  const { remote, idField } = core.options
  const { book } = core
  const send = Object.fromEntries(
    (['insert', 'update', 'upsert', 'delete'] as const).map((operation) => [operation, senderOf(core, operation)]),
  )

  async function operationOf(
    id: ItemId,
    { item, op }: ItemEntry,
    context: UpdaterContext<unknown>,
  ): Promise<Operation> {
    if (!item) return 'delete'
    if (isProvisional(id)) return 'insert'
    if (op === 'upsert' && (remote.upsertOne || remote.upsertMany)) return 'upsert'
    if (!op || context.base) return 'update'
    if (op === 'insert') return 'insert'
    const { signal } = context
    const found = remote.findOne
      ? await remote.findOne(id, { signal, etag: undefined })
      : (await remote.findMany!([id], { signal })).find(Boolean)
    if (isFetcherResult(found) && found.fetcherResult === 'error') throw found.error
    return found && !(isFetcherResult(found) && found.fetcherResult === 'absent') ? 'update' : 'insert'
  }

  return async (key, entry, given) => {
    await core.load()
    const base = given.base && core.itemOf(given.base)
    const context = { ...given, base }
    // An insert keeps its provisional id until it is acknowledged, so that a repeat of it is the same request.
    const id = (base?.[idField] as ItemId | undefined) ?? (entry.op === 'insert' ? key : book.serverId(key))
    const operation = await operationOf(id, entry, context)
    // The insert before it was refused, so the server has nothing to delete.
    if (!entry.item && isProvisional(id)) return { entry }
    const item = entry.item && { ...(await withServerIds(core, key, entry.item)), [idField]: id }
    const { [idField]: _, ...properties } = item ?? {}
    if (isProvisional(id)) core.unanswered.set(id, properties)

    const answer = await send[operation]!({
      key,
      payload: !item ? id : isProvisional(id) ? properties : item,
      context,
    }).catch((error: unknown) => {
      if (!(error instanceof WriteConflict)) throw error
      const theirs = (error.remote ?? undefined) as Fields | undefined
      if (equal(theirs, item)) return FetcherResult.data(theirs, { etag: error.etag })
      throw new WriteConflict<ItemEntry>({ item: theirs }, { etag: error.etag, cause: error })
    })
    if (!item) return { entry: {} }
    const { value, etag } = (isFetcherResult(answer) ? answer : { value: answer }) as { value?: unknown; etag?: string }
    const isItem = isObject(value) && (operation === 'insert' ? isItemId(value[idField]) : value[idField] === id)
    const stored = isItem || isProvisional(id) ? (value as Fields) : item
    const serverId = idIn(stored, idField, 'The item that an insert gives back')
    if (!base && (entry.op || operation === 'insert')) await book.noteInsert(key, serverId, entry.order ?? 0)
    core.unanswered.delete(key as string)
    const home = book.firstId(serverId)
    if (home !== key)
      core.engine
        .change(keyId(home), 'prime', { value: { item: core.engine.detach(stored) } })
        .catch(core.engine.report)
    return { entry: { item: stored }, etag }
  }
}

/** An edit that waited behind an insert takes on the id, and whatever else the server added. */
export function rebaseOnInsert(idField: string, waiting: ItemEntry, sent: ItemEntry, adopted: ItemEntry): ItemEntry {
  if (!sent.op || !waiting.item || !adopted.item) return waiting
  const id = { [idField]: adopted.item[idField] }
  const local = { ...waiting.item, ...id }
  const base = { ...sent.item, ...id }
  // Where the edit and the server both changed a field, the edit is the later.
  const edited = Object.keys({ ...base, ...local }).filter((name) => !equal(base[name], local[name]))
  const remote = { ...adopted.item, ...Object.fromEntries(edited.map((name) => [name, base[name]])) }
  return { ...waiting, item: mergeFields({ base, local, remote }) }
}
