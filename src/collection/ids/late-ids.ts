import type { DataResponse } from '../../../machines/read-response.js'
import type { Core } from '../core.js'
import { isProvisional, type ItemEntry, type ListEntry } from '../entries.js'
import type { ItemId } from '../remote/remote.js'
import { unnamedKeys } from '../unversioned/unacked-inserts.js'

/**
 * Another store's insert may be seen to be answered before the notice of its id comes. Until then a list leads to an
 * older copy under the server's id. This looks for such ids, and is true if the items must be read again.
 */
export async function learnLateIds(
  core: Core,
  lists: readonly ListEntry[],
  found: ReadonlyMap<ItemId, DataResponse<ItemEntry> | undefined>,
): Promise<boolean> {
  const { idMap, outbox, options } = core
  const isUnnamed = (key: ItemId): boolean => isProvisional(idMap.serverId(key))
  const answered: ItemId[] = lists.flatMap(({ twins }) => twins.flatMap(([, key]) => (outbox.has(key) ? [] : key)))
  for (const [key, response] of found) {
    const item = isProvisional(key) ? response?.value.item : undefined
    if (item && item[options.idField] !== key) answered.push(key)
  }
  // The store that fetched a list may have known the id of an insert that is still pending here.
  const unchecked = lists.filter((list) => !core.checkedLists.has(list))
  if (unchecked.length > 0) for (const key of unnamedKeys(core)) answered.push(key)
  const late = answered.filter(isUnnamed)
  if (late.length > 0) await core.loadIds()
  for (const list of unchecked) core.checkedLists.add(list)
  return !late.every(isUnnamed)
}
