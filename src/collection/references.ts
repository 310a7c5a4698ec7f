import { invalidOption } from '../check-options.js'
import { keyId } from '../key-id.js'
import { StoreError } from '../store-error.js'
import { isPlainObject } from '../values/is-plain-object.js'
import { WriteRejected } from '../write-outcomes.js'
import type { Edge } from './collection.js'
import { CORE, type Core } from './core.js'
import { type Fields, isProvisional } from './entries.js'
import type { ItemId } from './remote.js'

/** The collection that an edge leads to. */
export function targetOf(core: Core, { collection, field }: Edge): Core {
  if (collection === 'self') return core
  const given = typeof collection === 'function' ? collection() : collection
  const target = (given as { [CORE]?: Core } | undefined)?.[CORE]
  if (!target) throw invalidOption(`The edge on the field "${field}" must lead to a collection from createCollection.`)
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

/** The item with the server's id in place of each provisional one that it holds. An item that it names is sent first. */
export async function withServerIds(core: Core, key: ItemId, item: Fields): Promise<Fields> {
  const edges = Object.values(core.options.edges)
  const ids = new Map<string, ItemId>()
  for (const [field, value] of Object.entries(item)) {
    const provisional = field === core.options.idField ? [] : provisionalIdsIn(value)
    if (provisional.length === 0) continue
    const edge = edges.find((other) => other.field === field)
    const target = edge ? targetOf(core, edge) : core
    await target.load()
    await Promise.all(provisional.map(async (id) => ids.set(id, await serverIdOf(core, key, target, id, field))))
  }
  return ids.size > 0 ? (renamed(item, ids) as Fields) : item
}

async function serverIdOf(core: Core, from: ItemId, target: Core, id: string, field: string): Promise<ItemId> {
  const { book, outbox, engine } = target
  const isNamed = (): boolean => book.serverId(id) !== id
  if (isNamed()) return book.serverId(id)
  await engine.underWay.stored()
  await outbox.recount(id)
  if (outbox.has(id)) {
    const { named, followers } = book.awaitName(id)
    // Within one collection the writes that wait could hold every turn, so they wait only for one that has its turn.
    const hasTurn = outbox.sending.hasTurn(id)
    const tried = outbox.sending.tryNow([id])
    if (hasTurn || target !== core) await Promise.race([named, tried])
    if (!isNamed() && outbox.has(id)) {
      followers.set(`${core.engine.records!.origin}${keyId(from)}`, () => core.outbox.sending.want([keyId(from)]))
      throw new StoreError(
        'UNSYNCED',
        `The item in "${field}" has not reached the server yet. This write follows when it has.`,
      )
    }
  }
  // Another store may have sent it, and its notice may be late.
  if (!isNamed()) await book.load()
  if (isNamed()) return book.serverId(id)
  throw new WriteRejected(
    `The item in "${field}" was never accepted by the server. If it belongs to another collection, name that in the option "edges".`,
  )
}
