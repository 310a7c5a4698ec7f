import { reading as fromStorage } from '../../engine/records/storage-error.js'
import { keyId, keyOf } from '../../keys/key-id.js'
import { type Core, LOCAL } from '../core.js'
import { ALL, type Fields, isItemId, type ItemEntry, type ListEntry } from '../entries.js'
import { learnLateIds } from '../ids/late-ids.js'
import type { ItemId } from '../remote/remote.js'
import { allWithSignal } from './all-with-signal.js'
import type { Reading } from './data-sources.js'
import { type Found, inOrderMade, isCleared, itemsOf, listedKeys, loadItems, unlistedKeys } from './item-view.js'

export async function findItem(core: Core, id: ItemId, reading: Reading): Promise<Fields | undefined> {
  const key = core.keyFor(id)
  let found = await core.read<ItemEntry>(key, reading)
  // That the server had no such item is no reason to think that it still has none. Offline it is the best answer.
  if (found && isOldTombstone(found) && reading.remote) {
    found = await core
      .read<ItemEntry>(key, { ...reading, memory: false, disk: false })
      .catch(() => (reading.signal?.throwIfAborted(), undefined))
  }
  return found && core.itemOf(found.value)
}

export function isOldTombstone({ value, pending, origin }: NonNullable<Found>): boolean {
  return !value.item && !pending && (origin === 'cache' || origin === 'source-of-truth')
}

export async function findItems(core: Core, ids: readonly ItemId[], reading: Reading): Promise<Fields[]> {
  const found = await allWithSignal(ids, reading.signal, (id, signal) => findItem(core, id, { ...reading, signal }))
  return found.filter((item) => item !== undefined)
}

export async function findList(core: Core, reading: Reading): Promise<Fields[]> {
  let failure: { error: unknown } | undefined
  const list = await core.read<ListEntry>(ALL, reading).catch((error: unknown) => void (failure = { error }))
  return itemsInLists(core, list ? [list.value] : [], reading, failure)
}

async function itemsInLists(
  core: Core,
  lists: ListEntry[],
  reading: Reading,
  failure: { error: unknown } | undefined,
): Promise<Fields[]> {
  await core.engine.underWay.stored()
  const listed = listedKeys(core, lists)
  const unlisted = unlistedKeys(core, lists, listed)
  // With no list ever fetched, the items made offline are still worth showing.
  if (failure && (unlisted.length === 0 || !(reading.memory || reading.disk) || reading.signal?.aborted))
    throw failure.error
  const keys = [...listed, ...unlisted]
  const errors: unknown[] = []
  const read = await loadItems(
    core,
    keys,
    (key) => reading.remote && listed.has(key),
    (error) => errors.push(error),
  )
  const found = new Map(keys.map((key, index) => [key, read[index]]))
  if (await learnLateIds(core, lists, found)) return itemsInLists(core, lists, reading, failure)
  core.engine.checkOpen()
  // What a clear has left of the items is not the list, and to fetch them again would undo the clear.
  if (errors.some(isCleared)) throw errors.find(isCleared)
  if (errors.length > 0 && !read.some(Boolean)) throw errors[0]
  // One item that is out of reach must not hide the rest, nor go missing unseen.
  if (errors.length > 0) core.engine.report(errors[0])
  const get = (key: ItemId): Found => found.get(key)
  return itemsOf(core, [...listed, ...inOrderMade(core, unlisted, get)].map(get)).items
}

export function peekList(core: Core): Fields[] | undefined {
  const list = core.isReady ? core.peek<ListEntry>(keyId(ALL)) : undefined
  if (!list) return undefined
  const get = (key: ItemId): Found => core.peek(keyId(key))
  const listed = listedKeys(core, [list.value])
  const found = [...listed, ...inOrderMade(core, unlistedKeys(core, [list.value], listed), get)].map(get)
  return found.includes(undefined) ? undefined : itemsOf(core, found).items
}

/** The ids of all the items that are known here, listed or not. */
export async function knownIds(core: Core): Promise<ItemId[]> {
  const { engine, idMap, options } = core
  const list = await core.read<ListEntry>(ALL, LOCAL)
  await engine.underWay.stored()
  const lists = list ? [list.value] : []
  const listed = listedKeys(core, lists)
  const stored = [...(await fromStorage(() => engine.records!.names('values'))), ...engine.memory.ids()]
    .map(keyOf)
    .filter(isItemId)
  const keys = [
    ...new Set([
      ...listed,
      ...unlistedKeys(core, lists, listed),
      ...stored.map((key) => core.keyFor(idMap.serverId(key))),
    ]),
  ]
  const found = await loadItems(core, keys, () => false, engine.report)
  return keys.flatMap((key, index) =>
    found[index]
      ? ((core.itemOf(found[index].value)?.[options.idField] as ItemId | undefined) ?? [])
      : listed.has(key)
        ? key
        : [],
  )
}
