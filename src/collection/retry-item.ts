import { keyId, keyOf } from '../key-id.js'
import type { WaitOptions, WriteResult } from '../mutable-store.js'
import { findRejected, retryRejected } from '../outbox/retry-rejected.js'
import type { StoreError } from '../store-error.js'
import { clone } from '../values/clone.js'
import type { Core } from './core.js'
import { applyItemRecipe, isProvisional, type ItemEntry } from './entries.js'
import { PARENT_REJECTED, referencesIn, targetOf } from './references.js'
import type { ItemId } from './remote.js'

/** Resolves once the write, and those that were rejected because of it, are pending again. */
export async function retryItem(
  core: Core,
  writeId: string,
  recipe: ((draft: never) => unknown) | undefined,
  how: WaitOptions | undefined,
): Promise<{ key: ItemId; result: Promise<WriteResult> }> {
  const { outbox, engine, book, options } = core
  const rejected = await findRejected(outbox, writeId, recipe)
  const key = keyOf(rejected.id) as ItemId
  const isNew = isProvisional(book.serverId(key))

  function finish({ item, op, order }: ItemEntry, current: ItemEntry | undefined): ItemEntry {
    if (!item) return {}
    const mended = recipe ? applyItemRecipe(clone(item), recipe, options.idField) : item
    if (current?.item) return { ...current, item: mended }
    // An edit of an item that the server has lost makes it again.
    return { item: mended, op: isProvisional(book.serverId(key)) ? 'insert' : (op ?? 'upsert'), order }
  }

  const { result } = await retryRejected(outbox, rejected, finish as never, how)
  for (const dependent of isNew ? core.dependents : []) await retryOrphans(dependent).catch(engine.report)
  return { key, result }
}

/** Sends again the writes that were rejected because an item that they name was, once all such items are back. */
async function retryOrphans(core: Core): Promise<void> {
  if (core.engine.isClosed) return
  for (const { writeId, value, error } of await core.store.rejectedWrites()) {
    const references = error?.code === PARENT_REJECTED ? referencesIn(core, (value as ItemEntry).item) : []
    for (const { target } of references) await target.load()
    const areBack = references.every(
      ({ id, target }) => target.book.serverId(id) !== id || target.outbox.has(keyId(id)),
    )
    if (references.length === 0 || !areBack) continue
    await retryItem(core, writeId, undefined, { wait: 'local' }).catch((thrown: unknown) => {
      // It has come back with an item that it names in this collection.
      if ((thrown as StoreError | undefined)?.code !== 'NO_DATA') throw thrown
    })
  }
}

/** Makes a collection known to those that its edges lead to, and catches up with what was retried while it was closed. */
export async function followParents(core: Core): Promise<void> {
  const isLoaded = await core.load().then(
    () => true,
    () => false,
  )
  core.dependents.add(core)
  for (const edge of Object.values(core.options.edges)) {
    // A function may name a collection that is not made yet. The first write that needs it asks again.
    try {
      targetOf(core, edge)
    } catch {}
  }
  if (isLoaded && core.outbox.rejected.ids.size > 0) await retryOrphans(core)
}
