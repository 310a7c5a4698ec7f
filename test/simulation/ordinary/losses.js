import assert from 'node:assert/strict'
import { DROPPED_LATE, REMADE } from './arrivals.js'
import { meaningOf } from './fields.js'

/** Each change of an accepted edit reached the server, was listed, or gave way to a later edit of the same field. */
export function checkNothingIsLost(item, { coalesce, allow }) {
  for (const sets of item.sets.values()) {
    for (const [index, set] of sets.entries()) {
      const [earlier, later] = [sets.slice(0, index), sets.slice(index + 1)]
      const { edit, field, to, drops } = set
      if (!isAccepted(edit) || drops.length > 0 || wasHeld(item, set, earlier, later)) continue
      if (setsBack(set, earlier, coalesce) || (coalesce && givesWay(item, set, later))) continue
      allow(
        excuseFor(item, set) ??
          assert.fail(`The edit at ${edit.at} set ${field} of ${item.tag} to ${to}, and that is lost.`),
      )
    }
  }
  checkDeletes(item, coalesce)
}

function excuseFor(item, set) {
  // An insert that finds a dropped one there cannot tell it from its own by a field that is never shown.
  if (set.field === 'secret' && item.sets.get('tag').some((made) => made.arrivedAt && made.drops.length > 0))
    return DROPPED_LATE
  if (set.edit.kind === 'insert' && item.isRemadeWith(set)) return REMADE
  if (item.wasShownByConflict(set)) return 'the colleague makes the same edit, and takes it back'
}

const isAccepted = ({ outcome, isQueued }) => outcome !== undefined || isQueued

/** Whether the server had the value once the edit was made and those before it had arrived. */
function wasHeld(item, { field, to, edit, arrivedAt }, earlier, later) {
  // A value that a later edit sets too may have arrived as that one's.
  const known = earlier.filter((set) => later.every((other) => other.to !== set.to))
  const since = Math.max(edit.at, ...known.map((set) => set.arrivedAt ?? 0))
  const isHeld = ({ at, after }) => at > since && meaningOf(after, field) === to
  return arrivedAt !== undefined || item.valueAt(field, since) === to || item.versions.some(isHeld)
}

/** An edit that only takes back changes which were never sent has nothing to send. */
function setsBack({ to }, earlier, coalesce) {
  const mayBeSkipped = coalesce || earlier.some(({ drops }) => drops.length > 0)
  const isUnsent = (set) => set.drops.length > 0 || (mayBeSkipped && set.arrivedAt === undefined)
  return earlier.slice(earlier.findLastIndex((set) => !isUnsent(set)) + 1).some(({ from }) => from === to)
}

/** A later write that is listed as made from this value does not stand for it. */
function givesWay(item, { field, to, edit }, later) {
  const isSeparate = ({ write }) => write.base && meaningOf(write.base, field) === to
  if (later.some(({ drops }) => !drops.some(isSeparate))) return true
  const replaces = ({ kind, after }) => kind === 'delete' || (kind === 'whole' && meaningOf(after, field) !== to)
  return item.edits.some((other) => other.at > edit.at && replaces(other))
}

function checkDeletes({ edits, versions, drops, tag }, coalesce) {
  for (const edit of edits.filter((one) => one.kind === 'delete' && isAccepted(one))) {
    const isReplaced = coalesce && edits.some(({ at, kind }) => at > edit.at && kind !== 'recipe')
    const isListed = drops.some((drop) => drop.edit === edit)
    // The client never learned the id that the server gave to a dropped insert.
    const isUnknown = drops.some(({ write }) => write.value && !write.base)
    const wasGone =
      versions.length === 0 || !versions.at(-1).after || versions.some(({ at, after }) => !after && at > edit.at)
    const wasGoneAlready =
      versions.findLast(({ at }) => at < edit.at)?.after === undefined &&
      edits.some(({ at, kind }) => at > edit.at && kind === 'insert')
    assert.ok(
      wasGone || wasGoneAlready || isListed || isReplaced || isUnknown,
      `The delete of ${tag} at ${edit.at} is lost.`,
    )
  }
}
