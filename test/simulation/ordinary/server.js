import { copyOf, FIELDS, meaningOf } from './fields.js'

export const page = (status) => ({ status, text: `<html><body><h1>${status}</h1></body></html>` })
const failure = (status, error) => ({ status, json: { error } })

/** A REST API for `/items`, with the habits that the setting gives it. It knows nothing of Storechart. */
export class Server {
  rows = new Map()
  /** Values that get a 422 in the first write that has them, with its id. A later write may send them again. */
  invalid = new Map()
  #versions = new Map()
  #replies = new Map()
  #version = 0
  #lastId = 0
  #world
  #setting

  constructor(world, setting) {
    this.#world = world
    this.#setting = setting
  }

  get hasStrongTags() {
    return ['strong', 'weakened', 'suffixed'].includes(this.#setting.checks)
  }

  /** With no `fields` it deletes the row. `by` is the request, and is missing for a colleague. */
  save(id, fields, by) {
    const { checks, hasTimestamps } = this.#setting
    const before = this.rows.get(String(id))
    const after = fields && {
      ...(!before && { owner: 'the default' }),
      ...(before?.secret && { secret: before.secret }),
      ...copyOf(fields),
      id: before?.id ?? id,
      ...(fields.title && { title: fields.title.trim() }),
      ...(hasTimestamps && { updatedAt: this.#version }),
      ...(checks === 'lock_version' && { lock_version: (before?.lock_version ?? -1) + 1 }),
    }
    if (after) this.rows.set(String(id), after)
    else this.rows.delete(String(id))
    this.#versions.set(String(id), ++this.#version)
    this.#world.note({ type: 'applied', tag: (before ?? after).tag, before, after, by: by?.at })
    return after
  }

  create(fields, by) {
    return this.save(fields.id ?? ++this.#lastId, fields, by)
  }

  shown(row) {
    const { secret: _, ...item } = row
    return item
  }

  list() {
    return [...this.rows.values()].map((row) => {
      const { note: _, owner: __, ...summary } = this.shown(row)
      return this.#setting.hasSummaries ? summary : this.shown(row)
    })
  }

  answer(request) {
    if (request.method === 'GET') return request.id ? this.#read(request) : { status: 200, json: this.list() }
    if (!this.#setting.replaysReplies) return this.#write(request)
    const { key, body } = request
    if (!this.#replies.has(key)) this.#replies.set(key, { body: JSON.stringify(body), reply: this.#write(request) })
    const stored = this.#replies.get(key)
    return stored.body === JSON.stringify(body) ? stored.reply : failure(400, 'The key was used with another body.')
  }

  #tagOf(id) {
    const tag = `"v${this.#versions.get(String(id))}"`
    return this.hasStrongTags ? tag : this.#setting.checks === 'weak' ? `W/${tag}` : undefined
  }

  #missing() {
    return this.#setting.hasPagesFor404 ? page(404) : failure(404, 'Not found.')
  }

  #read({ id, ifNoneMatch }) {
    const { reply, isCollection } = this.#setting
    const row = this.rows.get(id)
    if (!row) return this.#missing()
    const etag = this.#tagOf(id)
    if (etag && etag.replace('W/', '') === ifNoneMatch?.replace('W/', '')) return { status: 304, etag }
    return {
      status: 200,
      etag,
      json: reply === 'envelope' && isCollection ? { data: this.shown(row) } : this.shown(row),
    }
  }

  #write(request) {
    const { method, id, body, ifMatch } = request
    const row = this.rows.get(String(id ?? body.id))
    // A plain store makes an item by writing to its URL.
    const makes = method === 'POST' || (body && !this.#setting.isCollection && !this.#versions.has(id))
    if (!row && !makes) return this.#missing()
    if (row && method === 'POST') return failure(409, 'The id is taken.')
    if (row && ifMatch && this.hasStrongTags && ifMatch !== this.#tagOf(id)) return failure(412, 'It has changed.')
    if (row && (body?.lock_version ?? row.lock_version) !== row.lock_version) return failure(409, 'It is stale.')
    // A stored 500 would stop an insert for good, since that may take no other key.
    if (row && body && this.#world.strikes('serverError')) return failure(500, 'Something went wrong.')
    if (!body) return (this.save(id, undefined, request), { status: 204 })
    const values = FIELDS.map((field) => meaningOf(body, field)).filter((value) => this.invalid.has(value))
    for (const value of values) this.invalid.set(value, this.invalid.get(value) ?? request.write)
    const invalid = values.filter((value) => this.invalid.get(value) === request.write)
    if (invalid.length > 0) return { status: 422, json: { invalid } }
    if (!row) return this.#replyFor(this.create({ ...body, id: id ?? body.id }, request), 201)
    return this.#replyFor(this.save(id, method === 'PATCH' ? { ...row, ...body } : body, request), 200)
  }

  #replyFor(row, status) {
    const { reply, tagsReceipts, checks } = this.#setting
    const etag = this.#tagOf(row.id)
    if (reply === 'item') return { status, etag, json: this.shown(row) }
    if (reply === 'envelope') return { status, etag, json: { data: this.shown(row) } }
    if (reply === 'receipt') {
      // A weak tag is a hash of the body that it comes with.
      const own = checks === 'weak' ? `W/"receipt${row.id}"` : etag
      return { status, etag: tagsReceipts ? own : undefined, json: { ok: true, id: row.id } }
    }
    const made = status === 201 && { status, location: `/items/${row.id}` }
    return { status: 204, etag: tagsReceipts ? etag : undefined, ...made }
  }
}
