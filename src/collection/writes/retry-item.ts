import { keyOf } from '../../keys/key-id.js'
import { type Rejected, retryRejected } from '../../outbox/rejected/retry-rejected.js'
import { clone } from '../../plain-data/clone.js'
import type { WaitOptions, WriteResult } from '../../store/mutable-store.js'
import type { Core } from '../core.js'
import { applyItemRecipe, isProvisional, type ItemEntry } from '../entries.js'
import type { ItemId } from '../remote/remote.js'

/** Resolves once the write is pending again, with the promise of its result. */
export function retryItem(
  { outbox, idMap, options }: Core,
  rejected: Rejected,
  recipe: ((draft: never) => unknown) | undefined,
  how: WaitOptions | undefined,
): Promise<{ result: Promise<WriteResult> }> {
  const key = keyOf(rejected.id) as ItemId

  function finish({ item, op, order }: ItemEntry, current: ItemEntry | undefined): ItemEntry {
    if (!item) return {}
    const mended = recipe ? applyItemRecipe(clone(item), recipe, options.idField) : item
    if (current?.item) return { ...current, item: mended }
    // An edit of an item that the server has lost makes it again.
    return { item: mended, op: isProvisional(idMap.serverId(key)) ? 'insert' : (op ?? 'upsert'), order }
  }

  return retryRejected(outbox, rejected, finish as never, how)
}
