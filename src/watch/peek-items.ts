import type { DataResponse } from '../../machines/read-response.js'
import { CORE, type Core } from '../collection/core.js'
import type { Fields, ItemEntry, ListEntry } from '../collection/entries.js'
import { type Covers, inOrderMade, itemsOf, listedKeys, unlistedKeys } from '../collection/query/item-view.js'
import type { ItemId } from '../collection/remote/remote.js'
import type { Lookup } from '../hydration/seeds.js'
import { keyId } from '../keys/key-id.js'
import { invalidOption, isObject, show } from '../options/check-options.js'

export function coreOf(collection: unknown): Core {
  const core = isObject(collection) && (collection as { [CORE]?: Core })[CORE]
  if (core) return core
  throw invalidOption(`The first argument must be a collection from \`createCollection\`, but is ${show(collection)}.`)
}

/** The items under these keys, if `lookup` knows of every one. */
export function peekItems(core: Core, keys: readonly ItemId[], lookup: Lookup): DataResponse<Fields[]> | undefined {
  const found = keys.map((key) => lookup(keyId(key)) as DataResponse<ItemEntry> | undefined)
  if (found.includes(undefined)) return undefined
  const { items, pending } = itemsOf(core, found)
  const stale = found.some((response) => response!.stale)
  return { type: 'data', value: items, origin: 'cache', ...(pending && { pending }), ...(stale && { stale }) }
}

/** The keys of the items made here that a list does not have. The server's render knew of none. */
export function ownKeys(core: Core, list: ListEntry, lookup: Lookup, covers?: Covers): ItemId[] {
  if (lookup.isServers) return []
  const unlisted = unlistedKeys(core, [list], listedKeys(core, [list]), covers)
  return inOrderMade(core, unlisted, (key) => lookup(keyId(key)) as DataResponse<ItemEntry> | undefined)
}

export function keysIn(core: Core, list: ListEntry, lookup: Lookup): readonly ItemId[] {
  return lookup.isServers ? list.ids : [...listedKeys(core, [list])]
}
