import { keyId } from '../../keys/key-id.js'
import { type Core, LOCAL } from '../core.js'
import { ALL, byId, type Fields, isProvisional, type ListEntry, type ListKey } from '../entries.js'
import { pageHistory } from '../paging/page-gaps.js'
import { matchUnackedInserts, unnamedKeys } from '../unversioned/unacked-inserts.js'
import type { ItemId } from './remote.js'
import type { Request } from './request.js'

type Items = ReadonlyMap<ItemId, Fields>

export async function storedList(core: Core, key: ListKey): Promise<ListEntry | undefined> {
  return (await core.read<ListEntry>(key, LOCAL).catch(() => undefined))?.value
}

/** The server's ids of the items that a whole list would remove by lacking them. */
export async function knownIds(core: Core, request: Request): Promise<ItemId[]> {
  const former = await storedList(core, ALL)
  const keys = [...(former?.ids ?? []), ...addedAndLacking(core, new Map(), new Set(request.knownAdded), former)]
  return keys.map((key) => core.idMap.serverId(key)).filter((id) => !isProvisional(id))
}

/** Stores the items of a list, and gives the list's own entry. `covers` has the markers that it is new enough to replace. */
export async function storeList(
  core: Core,
  request: Request,
  key: ListKey,
  given: readonly unknown[],
  covers: readonly string[],
): Promise<ListEntry> {
  const items = byId(given, core.options.idField)
  const covered = new Set(covers)
  const former = await storedList(core, key)
  // The marker that another store added an item may be heard of before the one with its id, and the list has only that id.
  if (addedAndLacking(core, items, covered, former).length > 0) await core.loadIds()
  for (const id of items.keys()) if (core.isAlias(id)) await core.idMap.forgetKey(id)
  await request.store(Array.from(items, ([id, item]) => [core.keyFor(id), { item: core.engine.detach(item) }] as const))
  const twins = await matchUnackedInserts(core, items, former)
  if (key[0] === 'all') await dropMissing(core, request, items, former, covered)
  // One list later, so that after many inserts a store that still shows the list before does not lose them from sight.
  const spent =
    key[0] === 'all'
      ? (former?.covers ?? []).filter((name) => covered.has(name))
      : await placedTwice(core, items, former)
  await core.idMap.noteSpent(spent).catch(core.engine.report)
  const ids = [...items.keys()]
  return { ids, covers, twins, ...(key[0] === 'page' && former && pageHistory(key[1], former, ids)) }
}

/** The keys of the added items that a list is the first to be new enough for, and does not seem to have. */
function addedAndLacking(
  { idMap }: Core,
  items: Items,
  covered: ReadonlySet<string>,
  former: ListEntry | undefined,
): ItemId[] {
  const before = new Set(former?.covers)
  return [...idMap.added].flatMap(([key, { names }]) =>
    names.every((name) => covered.has(name)) &&
    !names.every((name) => before.has(name)) &&
    !items.has(idMap.serverId(key))
      ? key
      : [],
  )
}

/** Removes the items that the whole list had, or should have had, and no longer has. */
function dropMissing(
  core: Core,
  request: Request,
  items: Items,
  former: ListEntry | undefined,
  covered: ReadonlySet<string>,
): Promise<void> {
  // A pushed list may be older than the one that it replaces. An added item that it does not cover is not its to drop.
  const listed = (former?.ids ?? []).filter(
    (id) => core.idMap.added.get(core.keyFor(id))?.names.every((name) => covered.has(name)) ?? true,
  )
  const missing = [...listed, ...addedAndLacking(core, items, covered, former)].filter((key) => {
    const id = core.idMap.serverId(key)
    return !items.has(id) && !isProvisional(id)
  })
  for (const id of missing.map((key) => keyId(core.keyFor(key))))
    if (core.outbox.has(id)) core.refetchQueue.addUnlessConfirmed(id)
  // One of them may be an insert's that has had no reply. A tombstone keeps a repeat of that reply from bringing it back.
  const entry = unnamedKeys(core).length > 0 ? {} : undefined
  return request.store(missing.map((id) => [core.keyFor(id), entry] as const))
}

/** With no whole list to wait for, an item made here counts as listed once a page has had it twice. Gives their markers. */
async function placedTwice(core: Core, items: Items, former: ListEntry | undefined): Promise<string[]> {
  const kept = former?.ids.filter((id) => items.has(id)) ?? []
  const names = kept.flatMap((id) => core.idMap.added.get(core.keyFor(id))?.names ?? [])
  return names.length === 0 || (await core.read(ALL, LOCAL).then(Boolean, () => true)) ? [] : names
}
