import { WriteConflict, WriteRejected } from 'storechart'
import { InjectedFault } from '../world.js'
import { Pushes } from './pushes.js'

/** Fewer than make a store give a write up. */
const MOST_CONFLICTS = 4

/**
 * A REST server that names new items and applies each write id once. An item is `{ id, tag, edit, parent }`: the tag
 * says which item it is whatever its id, and `edit` which change made it so. The last write wins.
 */
export class Server {
  rows = new Map()
  #tags = new Map()
  #outcomes = new Map()
  #refusals = new Map()
  #conflicts = new Map()
  #lastId = 0
  #world
  #setting

  constructor(world, setting) {
    this.#world = world
    this.#setting = setting
    this.pushes = new Pushes(world)
  }

  list() {
    return structuredClone([...this.rows.values()])
  }

  /** `by` is missing for a change that no collection made. */
  put(fields, by) {
    const item = { ...fields, id: fields.id ?? ++this.#lastId }
    this.rows.set(item.id, item)
    this.#tags.set(item.id, item.tag)
    this.#world.note({ type: 'applied', ...item, by })
    this.pushes.changed()
    return item
  }

  delete(id, by) {
    this.rows.delete(id)
    this.#world.note({ type: 'applied', id, tag: this.#tags.get(id), isDelete: true, by })
    this.pushes.changed()
  }

  #refuses(operation, payload, writeId) {
    if (!this.#refusals.has(writeId)) {
      const isRefused = this.#world.strikes('rejection') || (operation === 'update' && !this.rows.has(payload.id))
      this.#refusals.set(writeId, isRefused)
      if (isRefused)
        this.#world.note({ type: 'refused', id: payload.id ?? payload, tag: payload.tag ?? this.#tags.get(payload) })
    }
    return this.#refusals.get(writeId)
  }

  /** Whether the write is answered with the server's version, which may be that it has none. */
  #isInConflict(operation, id, writeId) {
    if (!this.#conflicts.has(writeId)) {
      const isPossible = operation === 'update' || (operation !== 'insert' && this.rows.has(id))
      const count = [...this.#conflicts.values()].filter(Boolean).length
      const isNew = !this.#refusals.has(writeId)
      this.#conflicts.set(writeId, isPossible && isNew && count < MOST_CONFLICTS && this.#world.strikes('conflict'))
    }
    return this.#conflicts.get(writeId)
  }

  /** Pages are cut by number, or after the item whose place is the cursor. */
  #page({ page, cursor, size, sort }) {
    const places = [...this.#tags.keys()]
    const placeOf = ({ id }) => (places.indexOf(id) + 1) * (sort === 'newest' ? -1 : 1)
    const sorted = this.list().sort((a, b) => placeOf(a) - placeOf(b))
    if (page) return { items: sorted.slice((page - 1) * size, page * size), total: sorted.length }
    const rest = sorted.filter((item) => placeOf(item) > (cursor ?? -Infinity))
    return { items: rest.slice(0, size), next: rest.length > size ? placeOf(rest[size - 1]) : null }
  }

  sorted(sort) {
    return this.#page({ size: Infinity, sort }).items
  }

  /** A request is applied whole or not at all. */
  #write(operation, payloads, { writeId, writeIds = [writeId] }) {
    const byRequest = operation === 'insert' && this.#setting.dedupesRequests
    const names = writeIds.map((own, index) => (byRequest ? `${writeId} ${index}` : own))
    const clash = payloads.find((payload, index) =>
      this.#isInConflict(operation, payload.id ?? payload, writeIds[index]),
    )
    if (clash) {
      const id = clash.id ?? clash
      this.#world.note({ type: 'conflict', id, tag: this.#tags.get(id), isGone: !this.rows.has(id) })
      return new WriteConflict(structuredClone(this.rows.get(id)))
    }
    const isRefused = (payload, index) => this.#refuses(operation, payload, writeIds[index])
    if (payloads.filter(isRefused).length > 0) return new WriteRejected('refused')
    return payloads.map((payload, index) => {
      const [name, by] = [names[index], writeIds[index]]
      if (!this.#outcomes.has(name))
        this.#outcomes.set(name, operation === 'delete' ? this.delete(payload, by) : this.put(payload, by))
      return this.#outcomes.get(name)
    })
  }

  /** A request can be lost on its way there or back, and arrives even if its sender has given up or died. */
  async request(process, event, handle) {
    const world = this.#world
    if (process.isDead) await world.turn(process)
    const call = process.note({ ...event, now: world.now })
    const delay = event.type === 'fetch' ? 'slowFetch' : 'slowPost'
    await world.networkTurn(undefined, world.chance.of(0.3) ? delay : 'never')
    const isLost = world.strikes('network')
    const answer = isLost ? undefined : handle()
    await world.networkTurn(process, delay)
    const hasFailed = isLost || world.strikes('network') || (event.type === 'post' && world.strikes('lostReply'))
    process.note({ type: 'ended', call: call.at, hasFailed, now: world.now })
    if (hasFailed) throw new InjectedFault('The network is down.')
    if (answer instanceof Error) throw answer
    return structuredClone(answer)
  }

  remoteFor(process) {
    const { hasMany, hasUpsert, live } = this.#setting
    const fetch = (sent, handle) => this.request(process, { type: 'fetch', sent }, handle)
    const observe = (ids, view) => this.pushes.observe(process, ids, view)
    const some = (ids) => ids.flatMap((id) => this.rows.get(id) ?? [])
    const remote = {
      findPage: (request) => fetch(request, () => this.#page(request)),
      ...(live && { observeAll: () => observe(undefined, () => this.list()) }),
      ...(live === 'one' && { observeOne: (id) => observe([id], () => this.rows.get(id)) }),
      ...(live === 'many' && { observeMany: (ids) => observe(ids, () => some(ids)) }),
      findAll: () => fetch('all', () => this.list()),
      findOne: (id) => fetch(id, () => this.rows.get(id)),
      ...(hasMany && { findMany: (ids) => fetch(ids, () => some(ids)) }),
    }
    for (const operation of ['insert', 'update', 'delete', ...(hasUpsert ? ['upsert'] : [])]) {
      const many = (payloads, context) => {
        const sent = structuredClone(payloads)
        const { writeId, writeIds } = context
        return this.request(process, { type: 'post', operation, sent, writeId, writeIds }, () =>
          this.#write(operation, sent, context),
        )
      }
      remote[`${operation}One`] = async (payload, context) => (await many([payload], context))[0]
      if (hasMany) remote[`${operation}Many`] = many
    }
    return remote
  }
}
