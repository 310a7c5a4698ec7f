import { changedPaths, notReplaced } from '../../edits/changes.js'
import { type Path, valueAt, withValueAt } from '../../edits/merge.js'
import type { StoreError } from '../../errors/store-error.js'
import { keyId, keyOf } from '../../keys/key-id.js'
import { findRejected, type Rejected } from '../../outbox/rejected/retry-rejected.js'
import type { ListedWrite } from '../../store/mutable-store.js'
import { type Core, LOCAL } from '../core.js'
import type { Fields, ItemEntry } from '../entries.js'
import { PARENT_REJECTED, referencesIn, targetOf } from './references.js'
import { retryItem } from './retry-item.js'

type Listed = ListedWrite<unknown, unknown>

const itemIn = (entry: unknown): Fields | undefined => (entry as ItemEntry | undefined)?.item

/** Sends again the writes that were rejected because an item of this collection was, if all such items are back. */
export async function retryChildren(parent: Core): Promise<void> {
  for (const core of parent.dependents) await retryOrphans(core).catch(core.engine.report)
}

/** Nobody asked for these retries by name, so they undo no later write and bring no deleted item back. */
async function retryOrphans(core: Core): Promise<void> {
  if (core.engine.isClosed) return
  const orphans: Listed[] = []
  for (const write of await core.store.rejectedWrites()) if (await areParentsBack(core, write)) orphans.push(write)
  if (orphans.length === 0) return
  // All are judged before any is sent, or an item's first would count as a later write against its second.
  const pending = await core.store.pendingWrites()
  const plans = await Promise.all(orphans.map(({ writeId }) => whatIsLeft(core, writeId, pending).catch(unlessGone)))
  let hasSent = false
  for (const plan of plans) if (plan?.[1].length) hasSent = (await resend(core, ...plan).catch(unlessGone)) || hasSent
  if (hasSent) await retryChildren(core)
}

async function areParentsBack(core: Core, { value, error }: Listed): Promise<boolean> {
  const references = error?.code === PARENT_REJECTED ? referencesIn(core, itemIn(value)) : []
  for (const { target } of references) await target.load()
  return (
    references.length > 0 &&
    references.every(({ id, target }) => target.idMap.serverId(id) !== id || target.outbox.has(keyId(id)))
  )
}

/** The write, and those of its fields that no later write has changed. */
async function whatIsLeft(core: Core, writeId: string, pending: Listed[]): Promise<[Rejected, Path[]]> {
  const rejected = await findRejected(core.outbox, writeId, undefined)
  const replaced = pending
    .filter(({ key }) => keyId(key) === rejected.id)
    .flatMap(({ base, value }): Path[] => (itemIn(value) ? changedPaths(itemIn(base), itemIn(value)) : [[]]))
  return [
    rejected,
    notReplaced(rejected.unreplaced ?? changedPaths(itemIn(rejected.base), itemIn(rejected.value)), replaced),
  ]
}

async function resend(core: Core, rejected: Rejected, paths: Path[]): Promise<boolean> {
  const isEdit = itemIn(rejected.base) !== undefined
  const key = keyOf(rejected.id)
  const current = itemIn(
    ((await core.read(key, LOCAL)) ?? (isEdit ? await core.read(key, { ...LOCAL, remote: true }) : undefined))?.value,
  )
  if (isEdit && !current) return false
  const edited = paths.reduce<unknown>(
    (item, path) => withValueAt(item, path, valueAt(itemIn(rejected.value), path)),
    current,
  )
  const rest = current ? { ...rejected, base: { item: current }, value: { item: edited } } : rejected
  return (await retryItem(core, rest, undefined, { wait: 'local' })).result.then(() => true)
}

/** Another tab may have retried or discarded the write meanwhile. */
function unlessGone(error: unknown): undefined {
  if ((error as StoreError | undefined)?.code !== 'NO_DATA') throw error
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
