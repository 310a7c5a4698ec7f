import { inBatches } from '../../engine/in-batches.js'
import { equal } from '../../plain-data/equal.js'
import type { Core } from '../core.js'
import { type Fields, isProvisional, type ItemEntry, type ListEntry } from '../entries.js'
import type { ItemId } from '../remote/remote.js'
import { provisionalIdsIn } from '../writes/references.js'

/** Matching compares every new item with every unanswered insert, so it is done only while those are few. */
const MOST_INSERTS_COMPARED = 500

/** The keys with pending writes whose items have no id from the server yet. */
export function unnamedKeys({ idMap, outbox }: Core): string[] {
  return [...outbox.sending.counts.keys()].filter((key) => isProvisional(idMap.serverId(key)))
}

/** The fields of each insert that has been attempted, but for those that the server got with other ids in them. */
async function attemptedInserts({ outbox, engine }: Core, keys: string[]): Promise<Map<string, [string, unknown][]>> {
  const inserts = new Map<string, [string, unknown][]>()
  await inBatches(keys, async (key) => {
    const queue = await engine.locks.edit(key, (held) => outbox.load(key, held))
    const item = queue?.attempts ? (queue.writes[0]!.local as ItemEntry).item : undefined
    if (item)
      inserts.set(
        key,
        Object.entries(item).filter(([, value]) => provisionalIdsIn(value).length === 0),
      )
    // At worst an item is shown twice until its insert is answered, which is no reason to lose the list.
  }).catch(() => {})
  return inserts
}

/** A list can bring an item made here before the insert's reply does. It is known by its fields, and shown once. */
export async function matchUnackedInserts(
  core: Core,
  items: ReadonlyMap<ItemId, Fields>,
  former: ListEntry | undefined,
): Promise<ListEntry['twins']> {
  const { idMap } = core
  const unnamed = unnamedKeys(core)
  if (unnamed.length === 0 || unnamed.length > MOST_INSERTS_COMPARED) return []
  const known = new Set(former?.ids)
  for (const [id] of former?.twins ?? []) known.delete(id)
  const candidates = new Map([...items].filter(([id]) => !known.has(id) && idMap.firstId(id) === id))
  if (candidates.size === 0) return []

  const twins: [ItemId, string][] = []
  for (const [provisional, fields] of await attemptedInserts(core, unnamed)) {
    for (const [id, item] of candidates) {
      if (!fields.every(([name, value]) => equal(value, item[name]))) continue
      candidates.delete(id)
      twins.push([id, provisional])
      break
    }
  }
  return twins
}
