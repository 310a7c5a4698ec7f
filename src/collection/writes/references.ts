import { StoreError } from '../../errors/store-error.js'
import { WriteRejected } from '../../errors/write-outcomes.js'
import { keyId } from '../../keys/key-id.js'
import { invalidOption } from '../../options/check-options.js'
import { isPlainObject } from '../../plain-data/is-plain-object.js'
import type { Edge } from '../collection.js'
import { CORE, type Core } from '../core.js'
import { type Fields, isProvisional, type ItemEntry } from '../entries.js'
import type { ItemId } from '../remote/remote.js'

/** The collection that an edge leads to. */
export function targetOf(core: Core, { collection, field }: Edge): Core {
  if (collection === 'self') return core
  const given = typeof collection === 'function' ? collection() : collection
  const target = (given as { [CORE]?: Core } | undefined)?.[CORE]
  if (!target) throw invalidOption(`The edge on the field "${field}" must lead to a collection from createCollection.`)
  target.dependents.add(core)
  return target
}

/** The provisional ids in a value, at any depth of arrays and plain objects. */
export function provisionalIdsIn(value: unknown): string[] {
  if (isProvisional(value)) return [value]
  return Array.isArray(value) || isPlainObject(value) ? Object.values(value).flatMap(provisionalIdsIn) : []
}

function renamed(value: unknown, ids: ReadonlyMap<unknown, ItemId>): unknown {
  if (Array.isArray(value)) return value.map((member) => renamed(member, ids))
  if (!isPlainObject(value)) return ids.get(value) ?? value
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, renamed(member, ids)]))
}

/** A provisional id in an item's field, and the collection that it belongs to. */
export interface Reference {
  readonly field: string
  readonly id: string
  readonly target: Core
}

export function referencesIn(core: Core, item: Fields | undefined): Reference[] {
  const edges = Object.values(core.options.edges)
  return Object.entries(item ?? {}).flatMap(([field, value]) => {
    const ids = field === core.options.idField ? [] : provisionalIdsIn(value)
    const edge = edges.find((other) => other.field === field)
    return ids.map((id) => ({ field, id, target: edge ? targetOf(core, edge) : core }))
  })
}

/** The item with the server's id in place of each provisional one whose insert has been answered. */
export function withKnownIds(core: Core, item: Fields | undefined): Fields | undefined {
  const ids = new Map(referencesIn(core, item).map(({ id, target }) => [id, target.idMap.serverId(id)]))
  return ids.size > 0 ? (renamed(item, ids) as Fields) : item
}

/** The `code` of a write that was rejected because an item that it names was. */
export const PARENT_REJECTED = 'PARENT_REJECTED'

/** The entry that the insert of an item with a provisional id will send. */
async function insertOf({ id, target }: Reference): Promise<ItemEntry | undefined> {
  if (target.idMap.serverId(id) !== id) return undefined
  const queue = await target.engine.locks.edit(id, (held) => target.outbox.load(id, held))
  return queue?.writes[0]!.local as ItemEntry | undefined
}

/** Whether the insert of `key` needs an item whose own insert needs `key`, at any remove, so that neither can go first. */
async function leadsBack(first: Reference, key: ItemId, order: number): Promise<boolean> {
  // Every ring has a step from an item to one made no earlier, so a long chain of replies is never walked.
  if (((await insertOf(first))?.order ?? Infinity) < order) return false
  const needed = new Map<ItemId, Reference>([[first.id, first]])
  for (const reference of needed.values()) {
    for (const next of referencesIn(reference.target, (await insertOf(reference))?.item)) needed.set(next.id, next)
  }
  return needed.has(key)
}

/** The item with the server's id in place of each provisional one that it holds. An item that it names is sent first. */
export async function withServerIds(core: Core, key: ItemId, { item, order = 0 }: ItemEntry): Promise<Fields> {
  const resolve = async (reference: Reference): Promise<[string, ItemId]> => {
    await reference.target.load()
    if (isProvisional(core.idMap.serverId(key)) && (await leadsBack(reference, key, order))) {
      throw new WriteRejected(
        `This item and the one in "${reference.field}" are both new, and each needs the other's id. Insert one without it first.`,
      )
    }
    return [reference.id, await serverIdOf(core, key, reference)]
  }
  const ids = new Map(await Promise.all(referencesIn(core, item).map(resolve)))
  return (ids.size > 0 ? renamed(item, ids) : item) as Fields
}

async function serverIdOf(core: Core, from: ItemId, { field, id, target }: Reference): Promise<ItemId> {
  const { idMap, outbox, engine } = target
  const isNamed = (): boolean => idMap.serverId(id) !== id
  if (isNamed()) return idMap.serverId(id)
  await engine.underWay.stored()
  await outbox.recount(id)
  if (!isNamed() && outbox.has(id)) {
    const { named, followers } = idMap.awaitName(id)
    // Within one collection the writes that wait could take up all of `syncConcurrency`, so they wait only for a post that has begun.
    const turn = outbox.sending.endOfTurn(id)
    const tried = outbox.sending.tryNow([id])
    if (turn || target !== core) await Promise.race([named, target === core ? turn : tried])
    if (!isNamed() && outbox.has(id)) {
      followers.set(`${core.engine.records!.origin}${keyId(from)}`, () => core.outbox.sending.want([keyId(from)]))
      throw new StoreError(
        'UNSYNCED',
        `The item in "${field}" has not reached the server yet. This write follows when it has.`,
      )
    }
  }
  // Another store may have sent it, and its notice may be late.
  if (!isNamed()) await idMap.load()
  if (isNamed()) return idMap.serverId(id)
  await outbox.rejected.refresh()
  if (outbox.rejected.writeIdsOf(id).length > 0) {
    const message = `The item in "${field}" was rejected, so the server could not be given its id. Retry that write, and this one follows.`
    throw Object.assign(new WriteRejected(message), { code: PARENT_REJECTED })
  }
  const hasEdge = Object.values(core.options.edges).some((edge) => edge.field === field)
  const advice = hasEdge ? '' : ' If it belongs to another collection, name that in the option "edges".'
  throw new WriteRejected(`The item in "${field}" was never accepted by the server.${advice}`)
}
