import assert from 'node:assert/strict'
import { editsIn, sightsIn } from './history.js'

const isProvisional = (id) => String(id).startsWith('provisional-')
const nameOf = ({ kind = 'outside change', tag, at }) => `${kind} of item ${tag} at ${at}`

/** Judges a finished run of collections from its history alone. */
export class Verdict {
  #history
  #setting
  #edits
  #sights
  #restAt

  constructor(history, setting, openStreams) {
    this.#history = history
    this.#setting = setting
    this.#edits = editsIn(history)
    this.#restAt = history.find(({ type }) => type === 'rest').at
    const sights = sightsIn(history)
    // At rest a stream is no longer behind, so what it last gave is judged again as the answer to a call.
    // A list that has since said that it is absent, after a clear, has taken that back.
    const stands = ({ stream, at }) =>
      !history.some((event) => event.stream === stream && event.at > at && event.response?.type === 'absent')
    const lasting = openStreams
      .flatMap((stream) => sights.findLast((sight) => sight.stream === stream) ?? [])
      .filter(stands)
    const now = history.length
    this.#sights = [
      ...sights,
      ...lasting.map((sight) => ({
        ...sight,
        stream: now,
        askedAt: now,
        at: now,
        since: sight.at,
        opened: sight.stream,
      })),
    ]
  }

  #all(type, tag) {
    return this.#history.filter((event) => event.type === type && (tag === undefined || event.tag === tag))
  }

  #editsOf(tag) {
    return this.#edits.filter((edit) => edit.tag === tag)
  }

  /** The clears that had begun by `to`, and had not ended by `from`. */
  #clears(from, to) {
    return this.#all('call').filter(
      (call) => call.method === 'clearAll' && call.at < to && (call.outcome?.at ?? Infinity) > from,
    )
  }

  #mayBeDiscarded(from, to = Infinity) {
    return this.#clears(from, to).some(({ discards }) => discards)
  }

  #arrivalsOf(edit) {
    return this.#all('applied', edit.tag).filter(
      (event) => event.edit === edit.edit && event.at >= edit.at && !event.by === !edit.process,
    )
  }

  /** Whether every observer must agree that one edit came before another. */
  #precedes(first, second) {
    if (first === second) return false
    if (first.process && second.process) {
      if (first.process !== second.process) return first.acceptedAt < second.at
      return this.#mayHaveWaited(first) ? first.acceptedAt < second.at : first.at < second.at
    }
    // Against a change from outside, the order is the server's.
    return !first.process && first.at < (this.#arrivalsOf(second)[0]?.at ?? second.at)
  }

  /** A limit: a recipe for an item with no value here waits for one, and the edits called after it do not wait with it. */
  #mayHaveWaited({ isRecipe, tag, process, at, acceptedAt }) {
    const isHere = this.#editsOf(tag).some((edit) => edit.process === process && edit.acceptedAt < at)
    const wasDeleted = this.#all('applied', tag).some((event) => event.isDelete && event.at < acceptedAt)
    return isRecipe && (!isHere || wasDeleted || this.#clears(0, acceptedAt).length > 0)
  }

  mayNeverBeNamed(tag) {
    return this.#all('applied', tag).length === 0 || this.#all('refused', tag).length > 0 || this.#mayBeDiscarded(0)
  }

  /** An item whose parent never got an id cannot be sent. */
  #mayBeOrphan(tag) {
    return this.#editsOf(tag).some(
      ({ parentTag }) => parentTag !== undefined && (this.mayNeverBeNamed(parentTag) || parentTag === tag),
    )
  }

  /** A rejection or a discard rightly takes an item back. */
  #mayHaveRolledBack(tag, to) {
    return this.#all('refused', tag).some(({ at }) => at < to) || this.#mayBeOrphan(tag) || this.#mayBeDiscarded(0, to)
  }

  /**
   * A limit: until a process knows an insert's reply, it takes the server's id for another item's. Edits under the two ids
   * then wait in two lines, with no order between them. Nothing may be lost, and at rest the last to arrive must show.
   */
  #mayHaveTwoLines(tag) {
    return this.#editsOf(tag).some(
      (edit) => edit.process && edit.kind !== 'insert' && !isProvisional(edit.id) && this.#mayLackId(tag, edit),
    )
  }

  /** The same limit for a read by the server's id: it gives the server's copy, without the edits under the provisional id. */
  #mayReadOtherLine({ targets, process, at, askedAt }, { kind, tag, id }) {
    const isByServerId = targets?.some((target) => target.tag === tag && !isProvisional(target.id))
    return (
      at < this.#restAt &&
      isByServerId &&
      (kind === 'insert' || isProvisional(id)) &&
      this.#mayLackId(tag, { process, at: askedAt })
    )
  }

  /** Whether a process may not know yet which id the server gave to an insert. */
  #mayLackId(tag, when) {
    if (this.#setting.generatesIds || !this.#editsOf(tag).some(({ kind }) => kind === 'insert')) return false
    const { id } = this.#all('applied', tag)[0] ?? {}
    const saved = this.#all('disk').find(
      ({ what, path }) => what === 'set' && path.includes('/ids/') && path.endsWith(`,${id}]`),
    )
    const [provisional] = /provisional-[\w-]+/.exec(saved?.path) ?? []
    const knows = ({ process, at }) =>
      saved &&
      (this.#history.find((event) => event.process === process).at > saved.at ||
        (process === saved.process &&
          !this.#all('fault').some(({ path }) => path === saved.path) &&
          this.#all('disk').some(
            (event) =>
              event.process === process &&
              event.path.endsWith(`outbox/${provisional}`) &&
              event.what !== 'get' &&
              event.at > saved.at &&
              event.at < at,
          )))
    return !knows(when)
  }

  checkServerSeesOnlyItsIds() {
    const stray = this.#history.find(({ sent }) => JSON.stringify(sent)?.includes('provisional-'))
    assert.ok(!stray, `The request at ${stray?.at} holds a provisional id.`)
    const tagOf = (id) => this.#all('applied').find((event) => event.id === id)?.tag
    for (const { tag, edit, parent, at } of this.#all('applied')) {
      const meant = this.#editsOf(tag).find((one) => one.edit === edit)?.parentTag
      // An edit that waits behind an insert is merged with what the other line has made of the item.
      if (meant === undefined || (this.#mayHaveTwoLines(tag) && tagOf(parent) !== undefined)) continue
      assert.ok(tagOf(parent) === meant || typeof parent === 'string', `At ${at} item ${tag} has the wrong parent.`)
    }
  }

  checkEachItemIsMadeOnce() {
    for (const { tag, id, at } of this.#all('applied').filter(({ isDelete }) => !isDelete)) {
      // `discardWrites` forgets the provisional ids, so an edit under one of them is then a new item.
      assert.ok(
        this.#all('applied', tag)[0].id === id || this.#mayBeDiscarded(0, at),
        `Item ${tag} was made again at ${at}.`,
      )
    }
  }

  /** An accepted edit, or a later one in its place, has reached the server or is listed, unless the user dropped it. */
  checkNothingIsLost(rejected) {
    const isListed = ({ tag, edit }) =>
      rejected.some(({ value }) => value?.edit === edit && (!value || value.tag === tag))
    // A delete needs no request if the insert before it was refused. The item may still be made by a later edit.
    // Nor does it if the server answers that the item is gone.
    const isNeedless = ({ kind, tag, at }) => {
      const [first] = this.#all('applied', tag)
      const isMadeLater = this.#editsOf(tag).some((other) => other.edit === first?.edit && other.at > at)
      return kind === 'delete' && (!first || isMadeLater || this.#all('conflict', tag).some(({ isGone }) => isGone))
    }
    const isKept = (edit) => this.#arrivalsOf(edit).length > 0 || isListed(edit) || isNeedless(edit)
    for (const edit of this.#edits.filter(({ process, acceptedAt }) => process && acceptedAt < Infinity)) {
      const later = this.#editsOf(edit.tag).filter((other) => other.process && !this.#precedes(other, edit))
      const standIns = this.#setting.options.coalesce ? later : [edit]
      assert.ok(standIns.some(isKept) || this.#mayBeDiscarded(0), `The ${nameOf(edit)} was accepted, and is lost.`)
      if (edit.result.status !== 'synced' || this.#mayBeDiscarded(0)) continue
      const hasArrived = (one) => this.#arrivalsOf(one)[0]?.at < edit.acceptedAt || isNeedless(one)
      assert.ok(standIns.some(hasArrived), `The ${nameOf(edit)} was called synced before the server had it.`)
      assert.ok(
        !isProvisional(edit.result.id) || later.some(({ kind }) => kind === 'delete'),
        `The ${nameOf(edit)} is synced under a provisional id.`,
      )
    }
    for (const { value } of rejected.filter((write) => write.value))
      assert.ok(this.#mayHaveRolledBack(value.tag, Infinity), `Edit ${value.edit} is rejected, and nobody refused it.`)
  }

  /** Each write that arrives is one that a user made, and is no older than one before it. */
  checkOrderOfArrival() {
    if (this.#mayBeDiscarded(0)) return
    const arrivals = this.#all('applied').filter(({ by, tag }) => by && tag !== undefined)
    const causesOf = (event) =>
      this.#editsOf(event.tag).filter((edit) => edit.process && this.#arrivalsOf(edit).includes(event))
    for (const event of arrivals) {
      const causes = causesOf(event)
      assert.ok(causes.length > 0, `Nobody asked for the change at ${event.at}.`)
      if (this.#mayHaveTwoLines(event.tag)) continue
      for (const earlier of arrivals.filter(({ tag, at }) => tag === event.tag && at < event.at)) {
        const isInOrder = causes.some((cause) => causesOf(earlier).some((other) => !this.#precedes(cause, other)))
        assert.ok(isInOrder, `The change at ${event.at} is older than the one at ${earlier.at}.`)
      }
    }
  }

  checkNothingShowsTwice() {
    for (const { items, targets, process, at } of this.#sights) {
      assert.equal(new Set(items.map(({ id }) => id)).size, items.length, `The list at ${at} shows an id twice.`)
      for (const { tag } of items) {
        assert.ok(targets?.some((target) => target.tag === tag) ?? true, `The read at ${at} gave the wrong item.`)
        if (items.filter((item) => item.tag === tag).length === 1 || this.#mayBeDiscarded(0, at)) continue
        assert.ok(
          at < this.#restAt && this.#mayLackReply(tag, process, at),
          `The list at ${at} shows item ${tag} under two ids.`,
        )
      }
    }
  }

  /**
   * A limit: only an insert's reply says for sure which item of a list is the one made here. So until a process has shown
   * it as synced under the server's id, the item may be listed under both.
   */
  #mayLackReply(tag, process, at) {
    return !this.#editsOf(tag).some(
      (edit) =>
        edit.process === process && edit.kind === 'insert' && edit.result?.status === 'synced' && edit.acceptedAt < at,
    )
  }

  /** What a process shows of an item is never older than its own edit, or than what it has shown. */
  checkNothingIsUndone() {
    const shownIn = (sight, tag) => sight.items.filter((item) => item.tag === tag).map(({ edit }) => edit)
    for (const sight of this.#sights) {
      // A stream may be a step behind, so it is held only to the edits that it has shown or that came before it.
      const before = this.#sights.filter(
        (other) => other.process === sight.process && other.stream === sight.stream && other.at < sight.askedAt,
      )
      for (const edit of this.#edits) {
        const { tag } = edit
        if (sight.targets?.every((target) => target.tag !== tag) || this.#mayHaveRolledBack(tag, sight.at)) continue
        const hasHeard = edit.process && sight.askedAt > this.#restAt && this.#all('fault').length === 0
        const isOwn = (edit.process === sight.process || hasHeard) && edit.acceptedAt < sight.askedAt
        const hasShown = before.some((other) =>
          edit.edit === undefined
            ? isOwn && other.at > edit.acceptedAt && shownIn(other, tag).length === 0
            : shownIn(other, tag).includes(edit.edit),
        )
        if (!hasShown && !(isOwn && edit.acceptedAt < (sight.stream ?? Infinity))) continue
        // What was fetched lasts only as long as memory does if the disk refused it.
        if (!isOwn && this.#all('fault').length > 0) continue
        const shown = shownIn(sight, tag)
        if (shown.length === 0 && this.#mayBeLeftOut(sight, edit)) continue
        const arrivals = this.#all('applied', tag)
        const isLast = arrivals.slice(arrivals.findLastIndex(({ by }) => by)).some((event) => event.edit === shown[0])
        const isNoOlder = this.#editsOf(tag).some(
          (other) =>
            other.at < sight.at &&
            (shown.length > 0 ? shown.includes(other.edit) : other.edit === undefined) &&
            !this.#precedes(other, edit),
        )
        if (!isNoOlder && (this.#mayBeOverwritten(sight) || this.#mayReadOtherLine(sight, edit))) continue
        if (!isNoOlder && this.#mayBeOldPush(sight, edit, shown)) continue
        assert.ok(
          isNoOlder || ((isLast || sight.at < this.#restAt) && this.#mayHaveTwoLines(tag)),
          `At ${sight.since ?? sight.at} ${sight.process} showed [${shown.join()}], which undoes the ${nameOf(edit)}.`,
        )
      }
    }
  }

  /** A limit: if the storage fails to keep the count of rounds, dates order a list against another process's write. */
  #mayBeOverwritten(sight) {
    return this.#setting.processes > 1 && this.#all('fault').some(({ path, at }) => path === 'n/round' && at < sight.at)
  }

  /**
   * A limit: a push that was on its way during a change is believed, unless it repeats the push before, or the process that
   * gets it has confirmed that change itself since it subscribed.
   */
  #mayBeOldPush(sight, edit, shown) {
    const pushes = this.#all('pushed')
    const valueIn = (push) => push.items.find(({ tag }) => tag === edit.tag)?.edit
    const changedAt = this.#arrivalsOf(edit)[0]?.at ?? Infinity
    return pushes.some((push) => {
      if (push.madeAt > changedAt || push.at > sight.at || valueIn(push) !== shown[0]) return false
      const before = pushes.findLast(({ subscription, at }) => subscription === push.subscription && at < push.at)
      const isOwn = this.#setting.processes === 1 && edit.process === push.process && edit.at > push.subscription
      return !isOwn && (!before || valueIn(before) !== shown[0])
    })
  }

  /** A pager has only some items, a cleared item is missing until it is fetched, and a stored list need not have an item that came by itself. */
  #mayBeLeftOut(sight, edit) {
    if (sight.isPaged || this.#clears(0, sight.at).length > 0) return true
    // A limit: an item that could not be read is left out of many, and the others are still given.
    const { process } = sight
    const isUnread = this.#all('fault').some(
      (fault) =>
        fault.process === process &&
        /get|lock/.test(fault.what) &&
        fault.at < sight.at &&
        fault.at > (sight.opened ?? sight.stream ?? sight.askedAt),
    )
    const isUnfetched =
      sight.targets &&
      this.#all('heard').some(
        ({ stream, response }) => stream === (sight.opened ?? sight.stream) && response.type === 'error',
      )
    // A write that the server has accepted is only a cached value, which is dropped if the disk refuses it.
    const isUnsaved = this.#all('fault').some(
      ({ what, path, at }) => what === 'set' && path.includes('/values/') && at > edit.at && at < sight.at,
    )
    if (isUnread || isUnfetched || isUnsaved) return true
    const isMadeHere = this.#editsOf(edit.tag).some(
      ({ kind, process }) => kind === 'insert' && (process === sight.process || sight.at > this.#restAt),
    )
    return !sight.targets && !isMadeHere
  }
}
