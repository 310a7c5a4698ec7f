import { changesBetween, FIELDS, meaningOf } from './fields.js'

/** All that happened to one item, as its user and the server saw it. */
export class ItemHistory {
  /** The calls that were accepted, or may have been before their process died. */
  edits
  /** The server's changes. Each has the `request` that made it, or is the colleague's. */
  versions
  /** The writes that were listed as rejected, or discarded: `{ write, edit, changes, discardedAt }`. */
  drops
  /** By field, each change that an edit made: `{ field, from, to, edit, drops }`. */
  sets = new Map(FIELDS.map((field) => [field, []]))
  #history

  constructor(history, tag, editOf) {
    this.#history = history
    this.tag = tag
    const calls = history.filter(({ type }) => type === 'call')
    this.edits = calls.filter(
      (call) => call.method === 'edit' && call.tag === tag && !call.outcome?.hasFailed && call.isQueued !== false,
    )
    this.versions = history
      .filter((event) => event.type === 'applied' && event.tag === tag)
      .map((event) => ({ ...event, request: history[event.by] }))
    for (const edit of this.edits)
      for (const change of edit.changes) this.sets.get(change.field).push({ ...change, edit, drops: [] })

    const drops = new Map()
    for (const { method, outcome } of calls)
      for (const write of method === 'look' ? (outcome?.result?.rejected ?? []) : [])
        drops.set(write.writeId, { write, isRejected: true })
    for (const { method, write, at, outcome } of calls)
      if (method === 'discard' && !drops.has(write.writeId))
        drops.set(write.writeId, { write, discardedAt: at, isUnsure: !outcome })
    this.drops = [...drops.values()]
      .map((drop) => ({ ...drop, edit: editOf(drop.write) }))
      .filter(({ edit }) => edit.tag === tag)
      .map((drop) => ({ ...drop, changes: drop.write.value ? changesBetween(drop.write.base, drop.write.value) : [] }))
    for (const drop of this.drops) {
      const sets = drop.changes.flatMap((change) => this.setIn(drop, change) ?? [])
      // A form that is refused at once is listed with its earlier saves, which stand.
      const isRefused = drop.edit.form && drop.write.attempts === 0 && drop.edit.outcome?.result.status !== 'queued'
      for (const set of sets) if (!isRefused || set.edit === drop.edit) set.drops.push(drop)
    }
  }

  /** The edit's change that one of a listed write's changes stands for. */
  setIn(drop, { field, to }) {
    return this.sets.get(field).findLast((set) => set.edit.at <= drop.edit.at && set.to === to)
  }

  /** Whether a rejected edit was retried while the item's delete was pending, which makes it a whole value, with this one in it. */
  isRemadeWith({ field, to }) {
    const deletedAt = this.edits.find(({ kind }) => kind === 'delete')?.at
    return this.edits.some(
      ({ kind, at, after, retried }) =>
        kind === 'insert' && retried && at > deletedAt && meaningOf(after, field) === to,
    )
  }

  /** What the colleague did after the item was made. */
  get colleagues() {
    return this.versions.filter(({ request, before }) => !request && before)
  }

  /** Whether the client cannot know that this request was carried out: it heard no reply, or ended before it could note one. */
  isInDoubt({ heardAt, process, attempt }) {
    const { endedAt } = this.#history.findLast((request) => request.attempt === attempt)
    if (heardAt === undefined || endedAt === undefined) return true
    const isEnd = (event) => event.process === process && (event.type === 'died' || event.method === 'close')
    const next = this.#history.find((event) => event.at > endedAt && (isEnd(event) || event.type === 'still'))
    return next !== undefined && isEnd(next)
  }

  /** Whether the client has had to try a write of this row more than once. */
  hasUnansweredWrite({ request: { id, at } }) {
    const requests = this.#history.filter((one) => one.id === id && one.at < at)
    return requests.some((one) => this.isInDoubt(one) || this.#history[one.servedAt].text)
  }

  /** The last read of the same attempt. */
  readBefore({ attempt, id, at }) {
    return this.#history.findLast(
      (one) => one.type === 'fetch' && one.attempt === attempt && one.id === id && one.at < at,
    )
  }

  /** The last read with which an attempt at an insert learned what it had made. Such an attempt does not write the row. */
  readAfterInsert({ at, after }) {
    const requests = this.#history.filter((one) => one.at > at && one.id === String(after.id))
    const { attempt = Infinity } = requests.find(({ type }) => type === 'post') ?? {}
    return requests.findLast((one) => one.attempt < attempt && one.heardAt)
  }

  /** Whether a conflict over an earlier write showed this value, which the colleague changed again before the edit. */
  wasShownByConflict({ field, to, edit }) {
    const history = this.#history
    const isRefusal = ({ type, servedAt }) => type === 'post' && [409, 412].includes(history[servedAt]?.status)
    const refusal = history.findLast((one) => one.at < edit.at && isRefusal(one) && one.body?.tag === this.tag)
    const read = refusal && history.findLast((one) => one.attempt === refusal.attempt && one.type === 'fetch')
    const isColleagues = this.colleagues.some(({ at }) => at > read?.servedAt && at < edit.at)
    return isColleagues && this.valueAt(field, read.servedAt) === to
  }

  valueAt(field, time) {
    return meaningOf(this.versions.findLast(({ at }) => at <= time)?.after, field)
  }
}
