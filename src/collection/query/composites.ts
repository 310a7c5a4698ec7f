import type { DataResponse, ReadResponse } from '../../../machines/read-response.js'
import { equal } from '../../plain-data/equal.js'
import type { Core } from '../core.js'
import { type Fields, isItemId } from '../entries.js'
import type { ItemId } from '../remote/remote.js'
import { targetOf } from '../writes/references.js'
import { allWithSignal } from './all-with-signal.js'
import type { Reading } from './data-sources.js'
import { findItem, findItems } from './finds.js'
import { type Observe, observeItem, observeItems, streamOf } from './observers.js'

interface Whole {
  readonly node: Fields
  readonly edges: Record<string, unknown>
}

const idsIn = (value: unknown): ItemId[] => [value].flat().filter(isItemId)

/** An edge has the shape of its field: many items for an array, and else one. */
const shaped = (value: unknown, items: Fields[]): unknown => (Array.isArray(value) ? items : items[0])

export async function findComposite(core: Core, id: ItemId, reading: Reading): Promise<Whole | undefined> {
  const node = await findItem(core, id, reading)
  if (!node) return undefined
  const edges = Object.entries(core.options.edges).map(async ([name, edge]) => {
    const target = targetOf(core, edge)
    // An item that is out of reach must not hide the rest, unless the read insists on the server.
    const skip = (error: unknown): never[] | Promise<never> =>
      reading.signal?.aborted || !(reading.memory || reading.disk) ? Promise.reject(error) : []
    const found = await allWithSignal(idsIn(node[edge.field]), reading.signal, (one, signal) =>
      target.reading(() => findItems(target, [one], { ...reading, signal })).catch(skip),
    )
    return [name, shaped(node[edge.field], found.flat())] as const
  })
  return { node, edges: Object.fromEntries(await Promise.all(edges)) }
}

/** One edge that is being followed. It has no items until they have had an answer. */
interface Followed {
  readonly ids: ItemId[]
  items?: Fields[]
  pending?: boolean
  unsubscribe?: () => void
}

export function observeComposite(core: Core, id: ItemId, reading: Reading): Observe<Whole> {
  return (sink) => {
    const edges = Object.entries(core.options.edges).map(([name, edge]) => ({
      name,
      field: edge.field,
      target: targetOf(core, edge),
    }))
    const followed = new Map<string, Followed>()
    let node: DataResponse<Fields> | undefined

    function show(origin: DataResponse<never>['origin']): void {
      const parts = [...followed.values()]
      if (!node || parts.some(({ items }) => !items)) return
      const { value } = node
      const entries = edges.map(({ name, field }) => [name, shaped(value[field], followed.get(name)!.items!)] as const)
      const flags = parts.some(({ pending }) => pending) && { pending: true as const }
      sink.next({ ...node, ...flags, origin, value: { node: value, edges: Object.fromEntries(entries) } })
    }

    function follow({ name, field, target }: (typeof edges)[number]): void {
      const ids = idsIn(node?.value[field])
      const former = followed.get(name)
      if (former && equal(former.ids, ids)) return
      const part: Followed = { ids, ...(ids.length === 0 && { items: [] }) }
      const hear = (response: ReadResponse<Fields[]>): void => {
        if (response.type === 'error') sink.next(response)
        if (response.type === 'data') {
          part.items = response.value
          part.pending = response.pending === true
        } else if (response.type === 'error' && !part.items) part.items = []
        else return
        show(response.origin)
      }
      followed.set(name, part)
      if (ids.length > 0) {
        const error = (cause: unknown): void => hear({ type: 'error', error: cause, origin: 'fetcher' })
        const stream = streamOf(target, reading, observeItems(target, ids, reading))
        part.unsubscribe = stream.subscribe({ next: hear, error }).unsubscribe
      }
      former?.unsubscribe?.()
    }

    function next(response: ReadResponse<Fields>): void {
      if (response.type === 'data' || response.type === 'absent') {
        node = response.type === 'data' ? response : undefined
        edges.forEach(follow)
      }
      if (response.type === 'data') show(response.origin)
      else sink.next(response)
    }

    const stop = observeItem(core, id, reading)({ next, complete: sink.complete })
    return () => (stop(), followed.forEach(({ unsubscribe }) => unsubscribe?.()))
  }
}
