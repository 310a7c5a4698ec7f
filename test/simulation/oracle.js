import assert from 'node:assert/strict'
import { isDeepStrictEqual } from 'node:util'

const EDITS = ['write', 'update', 'remove']

/** Judges a run from its history alone: what users asked and saw, what the server got, and which faults struck. */
export class Oracle {
  #history
  #setting

  constructor(history, setting) {
    this.#history = history
    this.#setting = setting
  }

  #all(type, key) {
    return this.#history.filter((event) => event.type === type && (key === undefined || event.key === key))
  }

  #processes() {
    return new Set(this.#history.flatMap(({ process }) => process ?? [])).size
  }

  #edits(key) {
    return this.#all('call', key).filter(({ method }) => EDITS.includes(method))
  }

  #faults(key) {
    return this.#all('fault').filter(({ path }) => path.endsWith(key) || /(\/|removals)$/.test(path))
  }

  /** The calls by which the user dropped writes of this key, or may have. */
  #discards(key) {
    return this.#all('call').filter((call) => (call.discards || call.method === 'discard') && (call.key ?? key) === key)
  }

  /** An edit is known to be accepted once its call has a result, or its own store has shown it. */
  #acceptedAt(edit) {
    const shown = this.#all('heard', edit.key).find(
      ({ response, process }) => process === edit.process && response.origin === 'write' && holds(response.value, edit),
    )
    return Math.min(
      edit.outcome && !edit.outcome.hasFailed ? edit.outcome.at : Infinity,
      (edit.method !== 'remove' && shown?.at) || Infinity,
    )
  }

  #precedes(first, second) {
    return first.process === second.process ? first.at < second.at : this.#acceptedAt(first) < second.at
  }

  /** Promise 1: an accepted write, or a later one in its place, is on the server or listed, unless the user dropped it. */
  checkNothingIsLost(key, onServer, rejected) {
    const edits = this.#edits(key)
    const listed = rejected.filter((write) => write.key === key).map(({ value }) => value)
    const applied = this.#all('applied', key).filter(({ by }) => by)
    const kept = [...listed, ...(key === 'bag' ? [onServer] : applied.map(({ value }) => value))]
    const isKept = (edit) => kept.some((value) => holds(value, edit))
    const wasDropped = (edit) =>
      this.#discards(key).some(
        (call) =>
          (call.outcome?.at ?? Infinity) > edit.at &&
          (call.discards ||
            key === 'bag' ||
            holds(call.value, edit) ||
            isReplaced(edit, (later) => holds(call.value, later))),
      )
    const isReplaced = (edit, isSafe) =>
      key !== 'bag' && edits.some((later) => later !== edit && !this.#precedes(later, edit) && isSafe(later))

    // Nobody ever takes a field out of a bag, so one that is gone was overwritten by a store that had not seen it.
    for (const { value } of key === 'bag' ? this.#all('applied', key) : []) {
      assert.ok(
        Object.keys(value).every((field) => onServer[field]),
        `The server lost a part of ${JSON.stringify(value)}.`,
      )
    }
    for (const edit of edits) {
      const { result, hasFailed } = edit.outcome ?? {}
      if (this.#acceptedAt(edit) < Infinity) {
        const mayMerge = this.#setting.options.coalesce
        assert.ok(
          isKept(edit) || (mayMerge && isReplaced(edit, isKept)) || wasDropped(edit),
          `Edit ${edit.edit} was accepted, and is lost.`,
        )
      }
      if (result?.status === 'synced' && !(this.#faults(key).length > 0 && wasDropped(edit))) {
        const hasArrived = (one) => applied.some(({ value, at }) => at < edit.outcome.at && holds(value, one))
        assert.ok(
          hasArrived(edit) || isReplaced(edit, hasArrived),
          `Edit ${edit.edit} was called synced before the server had it.`,
        )
      }
      if (hasFailed && edit.method !== 'remove') {
        // If the storage kept the record and then failed again and again, only this store knows not to send it.
        const faults = this.#faults(key).filter(
          ({ process, at }) => process === edit.process && at > edit.at && at < edit.outcome.at,
        )
        const wasSent =
          this.#all('post', key).some(({ value }) => holds(value, edit)) &&
          (faults.length < 3 || this.#processes() === 1)
        assert.ok(!wasSent, `Edit ${edit.edit} was refused, and was sent all the same.`)
      }
    }
  }

  /** Promise 2: what a store shows is never older than what it has shown, or than a write that it was given. */
  checkNeverBackInTime(key) {
    const edits = this.#edits(key)
    const sights = [
      ...this.#all('heard', key).flatMap(({ response, process, at }) =>
        response.type === 'data' ? { ...response, process, at, askedAt: at } : [],
      ),
      ...this.#all('call', key).flatMap(({ method, outcome, process, at }) =>
        (method === 'get' || method === 'fresh') && outcome && !outcome.hasFailed
          ? { value: outcome.result, process, at: outcome.at, askedAt: at, isCall: true }
          : [],
      ),
    ]
    for (const sight of sights) {
      const said = `At ${sight.at} ${sight.process} showed ${JSON.stringify(sight.value)}`
      for (const earlier of sights) {
        if (earlier.process !== sight.process || earlier.at >= sight.askedAt) continue
        assert.ok(
          !this.#isOlder(key, sight, earlier.value),
          `${said}, after ${JSON.stringify(earlier.value)} at ${earlier.at}.`,
        )
      }
      for (const edit of edits) {
        const acceptedAt = this.#acceptedAt(edit)
        // An update may first have to fetch, so a read need only see it once it is accepted.
        const since = sight.isCall && edit.method !== 'update' && acceptedAt < Infinity ? edit.at : acceptedAt
        if (edit.process !== sight.process || since >= sight.askedAt) continue
        assert.ok(!this.#missesEdit(key, sight, edit), `${said}, after its edit ${edit.edit}.`)
      }
    }
  }

  #isOlder(key, sight, shown) {
    const numbers = (value) => (key === 'bag' ? Object.keys(value).map(Number) : [value.edit])
    return numbers(shown).some((number) => {
      const edit = this.#edits(key).find((one) => one.edit === number)
      if (edit) return this.#missesEdit(key, sight, edit)
      // What was fetched lasts only as long as memory does if the disk refused it, and nothing keeps it without a disk.
      if (this.#faults(key).length > 0 || this.#mayHaveRolledBack(key, -1, sight.at)) return false
      if (key === 'bag') return !sight.value[number]
      const isLocalEdit = this.#edits(key).some(
        (one) => holds(sight.value, one) && this.#arrivalOf(key, sight.value) > sight.at,
      )
      return (
        !isLocalEdit &&
        !sight.pending &&
        this.#arrivalOf(key, sight.value) < this.#arrivalOf(key, shown) &&
        !this.#isStillPending(key, sight)
      )
    })
  }

  /** A write whose reply was lost is still the key's value, even though the server has moved on. */
  #isStillPending(key, sight) {
    return sight.isCall && this.#edits(key).some((edit) => holds(sight.value, edit))
  }

  #missesEdit(key, sight, edit) {
    if (holds(sight.value, edit) || this.#mayHaveRolledBack(key, edit.at, sight.at) || edit.outcome?.hasFailed)
      return false
    if (key === 'bag') return true
    const other = this.#edits(key).find((one) => holds(sight.value, one))
    const isOldOnServer = this.#arrivalOf(key, sight.value) < edit.at
    if (!other) return isOldOnServer
    // A post that had left when its write was dropped can land late, and is then the server's newest value.
    const mayHaveLandedLate =
      this.#mayHaveRolledBack(key, other.at, sight.at) && !isOldOnServer && this.#arrivalOf(key, sight.value) < sight.at
    return this.#precedes(other, edit) && !mayHaveLandedLate
  }

  #arrivalOf(key, value) {
    return this.#all('applied', key).findLast((event) => isDeepStrictEqual(event.value, value))?.at ?? Infinity
  }

  /** A rejection or a discard rightly takes a key back. */
  #mayHaveRolledBack(key, from, to) {
    const takesRemote = this.#setting.options.onUnsyncedRead === 'take-remote'
    const conflicts = this.#all('refused', key).filter(({ isConflict, at }) => isConflict && at < to)
    return (
      this.#all('refused', key).some(({ at, isConflict }) => !isConflict && at > from && at < to) ||
      conflicts.length >= 5 ||
      this.#discards(key).some((call) => call.at < to && (call.outcome?.at ?? Infinity) > from) ||
      (takesRemote && from >= 0 && this.#all('fetch', key).some(({ at }) => at > from && at < to))
    )
  }

  /** Promise 3: a store has one fetch of a key at a time, all the stores one post, and writes arrive in order. */
  checkOneRequestAtATime(key) {
    const endOf = (request) =>
      Math.min(
        request.endedAt ?? Infinity,
        this.#all('died').find(({ process }) => process === request.process)?.at ?? Infinity,
      )
    for (const type of ['fetch', 'post']) {
      const requests = this.#all(type, key)
      for (const request of requests) {
        const rival = requests.find(
          (other) =>
            other.at < request.at &&
            endOf(other) > request.at &&
            (type === 'post' || other.process === request.process),
        )
        assert.ok(!rival, `The ${type} at ${request.at} began while the one at ${rival?.at} was running.`)
      }
    }
    // A post that had left when its write was dropped cannot be called back.
    if (key === 'bag' || this.#discards(key).length > 0 || this.#setting.options.onUnsyncedRead === 'take-remote')
      return
    const arrivals = this.#all('applied', key).flatMap(
      ({ value, by }) => (by && value && this.#edits(key).find((edit) => holds(value, edit))) || [],
    )
    for (const [index, edit] of arrivals.entries()) {
      const newer = arrivals.slice(0, index).find((other) => this.#precedes(edit, other))
      assert.ok(!newer, `Edit ${edit.edit} arrived after the newer edit ${newer?.edit}.`)
      assert.ok(
        this.#setting.hasBookkeeper || arrivals.indexOf(edit) === index,
        `Edit ${edit.edit} was sent under two ids.`,
      )
    }
  }

  /** Promise 4: every call of a living process has settled. */
  checkNobodyWaits(isExpected = () => true) {
    const dead = this.#all('died').map(({ process }) => process)
    const waiting = this.#all('call').find((call) => !call.outcome && !dead.includes(call.process) && isExpected(call))
    assert.ok(!waiting, `The call of ${waiting?.method} at ${waiting?.at} is still waiting.`)
  }

  /** Promise 5: work on one key neither reads another's records nor lists the values. */
  checkOtherKeysAreLeftAlone() {
    const sweep = this.#all('call').find(({ method }) => method === 'clearAll' || method === 'invalidateAll')
    const stray = this.#all('disk').find(
      ({ path, at }) => at < (sweep?.at ?? Infinity) && (/bystander|values\/$/.test(path) || path === 'n/'),
    )
    assert.ok(!stray, `At ${stray?.at} a store touched ${stray?.path}.`)
  }

  /** Only faults that were injected reach `onError`. */
  checkReports(isInjected) {
    const stray = this.#all('reported').find(({ error }) => !isInjected(error))
    if (stray) throw new Error(`At ${stray.at} a store reported an error.`, { cause: stray.error })
  }
}

/** Whether a value is that of an edit, or for a bag contains it. */
function holds(value, { method, edit }) {
  return method === 'remove' ? value === undefined : method === 'update' ? value?.[edit] === true : value?.edit === edit
}
