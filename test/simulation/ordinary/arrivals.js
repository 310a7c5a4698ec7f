import assert from 'node:assert/strict'
import { FIELDS, meaningOf } from './fields.js'
import { isConditional } from './network.js'

export const BLIND = 'an edit sets a field that its summary lacked'
export const REMADE = 'a retry behind a pending delete is a whole value'
export const DROPPED_LATE = 'a write was dropped after it had arrived'
export const CARRIED = 'a whole value repeats the change of a dropped write'

/**
 * Each change that a request made on the server is one that an edit asked for, in the order of the edits, and no
 * colleague's change is overwritten unseen where the server checks. It marks each set with the time of its arrival.
 */
export function checkArrivals(item, rules) {
  checkMakingAndDeleting(item, rules)
  for (const field of FIELDS) {
    let last
    for (const version of item.versions.filter(({ request, after }) => request && after)) {
      const [from, to] = [meaningOf(version.before, field), meaningOf(version.after, field)]
      // A new row starts again from the first edit.
      if (!version.before) last = undefined
      if (from === to || (field === 'owner' && !version.before)) continue

      last = checkChange(item, { field, from, to, version }, last, rules) ?? last
    }
  }
}

/** Gives the set that the change stands for. `last` is the field's latest set to have arrived before it. */
function checkChange(item, change, last, rules) {
  const { field, from, to, version } = change
  const { request } = version
  const sets = item.sets.get(field).filter(({ edit }) => edit.at < request.at)
  const unsent = sets.slice(sets.indexOf(last?.set) + 1)
  const what = `The request at ${request.at} changed ${field} of ${item.tag} from ${from} to ${to}`
  const allow = (excuse, problem) =>
    rules.allow(
      hasNoBase(item, change, rules) ? 'a write with no base replaces the value' : (excuse ?? assert.fail(problem)),
    )
  const race = excuseForRace(item, change, rules)
  const mayBeRepeat = last && last.set.to === to && item.isInDoubt(last.request) && mayBeSent(item, last.set, request)
  // A value can come twice, so the change is traced to a later edit only if nothing plainer explains it.
  const isPlain = race || (mayBeRepeat && last.request.write === request.write)
  const alike = isPlain ? [] : unsent.filter((set) => set.to === to && mayBeSent(item, set, request))
  if (alike.length > 0) {
    const standing = alike.find((set) => isStanding(item, set, request))
    if (!standing) rules.allow(CARRIED)
    ;(standing ?? alike[0]).arrivedAt ??= version.at
    if (rules.isChecking && isColleagues(item, change) && !unsent.some((set) => set.from === from))
      allow(excuseForClash(item, change, unsent, rules), `${what}, which the user had never seen.`)
    return { set: alike[0], request }
  }
  if (race || !mayBeRepeat)
    return void allow(race ?? excuseForUndoing(item, change, rules), `${what}, which no edit asked for.`)
  const isUnnoticeable = !rules.isChecking || sets.some((set) => set.from === from)
  const excuse = isUnnoticeable ? "a colleague's edit hides a lost reply" : excuseForClash(item, change, sets, rules)
  allow(excuse, `${what} again, over a colleague's change.`)
  return { set: last.set, request }
}

function mayBeSent(item, set, request) {
  const { field, to, edit } = set
  const repeats = ({ kind, at, after }) =>
    (kind === 'whole' || kind === 'insert') && at > edit.at && at < request.at && meaningOf(after, field) === to
  return isStanding(item, set, request) || item.edits.some(repeats)
}

/** The fields of a dropped insert still stand, since an edit behind it makes the item. */
function isStanding(item, { drops }, request) {
  return drops.every((drop) => !drop.write.base || hadLeft(item, drop, request))
}

/** Whether a request may be of an attempt that had begun before its write was dropped. */
function hadLeft(item, { isRejected, isUnsure, discardedAt }, request) {
  return isRejected ? item.isInDoubt(request) : isUnsure || request.attempt < discardedAt
}

function isColleagues(item, { field, version }) {
  const changesField = ({ before, after }) => meaningOf(before, field) !== meaningOf(after, field)
  const latest = item.versions.findLast((other) => other.at < version.at && changesField(other))
  return version.before && latest?.before && !latest.request
}

function excuseForClash(item, { field, from, to, version }, sets, rules) {
  if (item.isRemadeWith({ field, to })) return REMADE

  if (rules.send === 'changes' && mayLackVersion(item, rules) && wentUnchecked(item, { field, from, version }))
    return "send: 'changes' has no version to name"
  if (wasBlind(field, sets, rules)) return BLIND
  const made = item.versions.findLast(({ at, before }) => !before && at < version.at)
  const firstRead = made.request?.method === 'POST' && item.readAfterInsert(made)
  if (firstRead && item.valueAt(field, firstRead.servedAt) === from)
    return "a colleague's edit passes for the server's part in an insert"
  const seemsArrived = (set) => set.edit.at < version.at && set.to === meaningOf(version.before, set.field)
  if (to === undefined && item.hasUnansweredWrite(version) && [...item.sets.values()].flat().some(seemsArrived))
    return "a colleague's value in a removed field passes for the server's default"
  // Once the client has written, its base may be what it sent.
  const hasWritten = item.edits[0].at < sets.at(-1).edit.at
  if (from === undefined && hasWritten) return 'a field that the colleague removed looks write-only'
}

/** Whether a request with no version met the colleague's value. The version in its reply then vouches for that too. */
function wentUnchecked({ versions }, { field, from, version }) {
  return versions.some(
    ({ at, request, before }) =>
      at <= version.at && request && before && meaningOf(before, field) === from && !isConditional(request),
  )
}

/** An item that was read has its `lock_version`. A tag is missing after a list, a bare receipt or a proxy's weakening. */
function mayLackVersion({ versions }, { checks, isCollection, reply, tagsReceipts }) {
  if (checks === 'lock_version') return versions[0].request !== undefined
  return checks === 'weakened' || isCollection || (!tagsReceipts && (reply === 'empty' || reply === 'receipt'))
}

export function wasBlind(field, sets, { hasSummaries, isCollection }) {
  return isCollection && hasSummaries && field === 'note' && sets.some(({ from }) => from === undefined)
}

function excuseForRace(item, { field, to, version: { request, before } }, { isChecking }) {
  const read = !isChecking && before && item.readBefore(request)
  if (read && item.valueAt(field, read.servedAt) === to) return 'a write falls between the read and the write'
}

function excuseForUndoing(item, change, { send }) {
  const {
    field,
    to,
    version: { request },
  } = change
  if (item.isRemadeWith({ field, to })) return REMADE
  const read = item.readBefore(request)
  const isSiblingEdited = FIELDS.some(
    (other) =>
      other !== field && other.startsWith('meta.') && item.sets.get(other).some(({ edit }) => edit.at < request.at),
  )
  if (send === 'changes' && !read && wentUnchecked(item, change) && field.startsWith('meta.') && isSiblingEdited)
    return "send: 'changes' names a nested object whole"
}

/** A plain store reads first only for an edit that has a base, and has none until it hears that the item was made. */
function hasNoBase(item, { version: { request, at } }, { isCollection }) {
  const earlier = item.versions.filter((other) => other.request && other.at < at)
  const isUnheardOf = item.versions[0].request && earlier.every((other) => item.isInDoubt(other.request))
  return !isCollection && isUnheardOf && request.body.tag && !isConditional(request) && !item.readBefore(request)
}

function checkMakingAndDeleting(item, { allow, replaysReplies }) {
  const { edits, versions, drops, tag } = item
  const isLive = (edit, request) => drops.every((drop) => drop.edit !== edit || hadLeft(item, drop, request))
  const made = []
  for (const { before, after, request } of versions.filter((version) => version.request)) {
    const earlier = edits.filter(({ at }) => at < request.at)
    const isAskedFor = after || earlier.some((edit) => edit.kind === 'delete' && isLive(edit, request))
    assert.ok(isAskedFor, `The request at ${request.at} deleted ${tag}, which no edit asked for.`)
    if (before) continue
    const previous = made.at(-1)
    made.push(request)
    if (made.length <= earlier.filter(({ kind }) => kind === 'insert').length) continue
    const isRepeat = previous && item.isInDoubt(previous) && (!replaysReplies || drops.length > 0)
    assert.ok(isRepeat, `The request at ${request.at} made ${tag} once more than was asked for.`)
    allow(
      request.body.id === undefined
        ? 'an insert that the server names is repeated'
        : 'a delete hides the lost reply to an insert',
    )
  }
}
