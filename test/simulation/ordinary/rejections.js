import assert from 'node:assert/strict'
import { BLIND, CARRIED, DROPPED_LATE, REMADE, wasBlind } from './arrivals.js'
import { changesBetween, meaningOf } from './fields.js'

/** Each rejection has a true cause, lists only the user's own changes, and is superseded when those are replaced. */
export function checkRejections(item, listed, rules) {
  for (const drop of item.drops.filter(({ isRejected }) => isRejected)) {
    const { write, edit, changes } = drop
    const name = `The write of the edit at ${edit.at}`
    if (!hasCause(item, drop, rules))
      rules.allow(
        excuseFor(item, drop, rules) ?? assert.fail(`${name} was rejected for no cause: ${write.error.message}`),
      )
    for (const change of write.base && !edit.form ? changes : [])
      assert.ok(
        item.setIn(drop, change) || item.isRemadeWith(change),
        `${name} is listed with a change of ${change.field} that no edit made.`,
      )
    if (listed.includes(write)) checkSuperseded(item, drop, name)
  }
}

function hasCause(item, { write, edit, changes }, { isChecking }) {
  const { colleagues, edits, drops, versions } = item
  if (write.error.status === 422) return true
  const isBehindInsert = drops.some((other) => other.edit.at < edit.at && other.write.value && !other.write.base)
  const wasMissing =
    versions.some(({ after }) => !after) ||
    edits.some(({ kind, at }) => kind === 'delete' && at < edit.at) ||
    isBehindInsert
  if (wasMissing && !write.remote) return true
  // A form is merged here with what has been read since, and an insert must not replace another's item.
  if (isBehindInsert && colleagues.length > 0 && write.attempts === 0) return true
  if (!isChecking && !edit.form && write.base) return false
  if (!write.value || !write.base) return colleagues.length > 0
  const isShared = ({ field }) => changes.some((change) => change.field === field)
  return colleagues.some(({ before, after }) => changesBetween(before, after).some(isShared))
}

function excuseFor(item, { write, edit, changes }, rules) {
  const isRepeated = ({ field, to }) =>
    item.edits.some(
      ({ kind, at, after }) =>
        kind === 'whole' && at <= edit.at && [after, write.value].some((value) => meaningOf(value, field) === to),
    )
  const carried = item.drops.flatMap((other) => (other.edit.at < edit.at ? other.changes.filter(isRepeated) : []))
  if (hasCause(item, { write, edit, changes: carried }, rules)) return CARRIED
  if (changes.some((change) => item.isRemadeWith(change))) return REMADE
  const fields = [...changes, ...carried]
  const earlier = fields.flatMap(({ field }) => item.sets.get(field)).filter((set) => set.edit.at < edit.at)
  const isOutsideForm = (set) =>
    set.edit.form?.openedAt !== edit.form.openedAt && (set.edit.at >= edit.form.openedAt || set.drops.length > 0)
  if (edit.form && earlier.some(isOutsideForm)) return 'the user changed a field both in an open form and outside it'
  if (
    fields.some(({ field }) =>
      wasBlind(
        field,
        [...earlier, ...changes].filter((set) => set.field === field),
        rules,
      ),
    )
  )
    return BLIND
  const hasArrivedUnknown = (set) => set.arrivedAt !== undefined && set.drops.length > 0
  const all = [...item.sets.values()].flat().filter((set) => set.edit.at < edit.at)
  if ((changes.length > 0 ? earlier : all).some(hasArrivedUnknown)) return DROPPED_LATE
}

function checkSuperseded(item, { write, edit, changes }, name) {
  if (changes.length === 0) return
  const later = item.edits.filter(({ at }) => at > edit.at)
  const isDeleted = later.some((one) => one.kind === 'delete' && item.drops.every((drop) => drop.edit !== one))
  // A write that makes the item sets all of its fields.
  const isMade = item.versions.some(({ before, request }) => !before && request?.at > edit.at)
  const mayBeReplaced = ({ field }) =>
    item.sets
      .get(field)
      .some(({ edit: { at }, drops, to }) =>
        drops.length === 0
          ? at > edit.at
          : later.some(({ kind, after }) => kind === 'whole' && meaningOf(after, field) === to),
      )
  // A value that two edits set does not tell which of them arrived.
  const isReplaced = ({ field }) =>
    item.sets
      .get(field)
      .filter((set, _, sets) => sets.every((other) => other === set || other.to !== set.to || other.edit.at > edit.at))
      .some((set) => set.edit.at > edit.at && set.arrivedAt && set.drops.length === 0)
  if (!write.superseded)
    assert.ok(!changes.every(isReplaced), `${name} is not superseded, though its fields were replaced.`)
  else
    assert.ok(
      isDeleted || isMade || changes.every(mayBeReplaced),
      `${name} is superseded, though a field was not replaced.`,
    )
}
