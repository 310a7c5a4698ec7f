import assert from 'node:assert/strict'
import { checkArrivals } from './arrivals.js'
import { ItemHistory } from './item-history.js'
import { checkNothingIsLost } from './losses.js'
import { checkRejections } from './rejections.js'

/** Judges a run by its history alone. What no client could have avoided is noted there as an allowance. */
export function judge(world, setting, editOf) {
  const { history } = world
  const allow = (allowance) => world.note({ type: 'allowed', allowance })
  const looks = history.filter(({ method, outcome }) => method === 'look' && outcome)
  const listed = looks.at(-1).outcome.result.rejected
  const isChecking = !['none', 'weak'].includes(setting.checks)
  for (const tag of new Set(history.flatMap((event) => event.tag ?? []))) {
    const item = new ItemHistory(history, tag, editOf)
    const rules = { ...setting, isChecking, allow }
    checkArrivals(item, rules)
    checkNothingIsLost(item, rules)
    checkRejections(item, listed, rules)
    checkReads(history, item)
  }
  checkRejectedStayListed(history, looks, listed)
}

function checkRejectedStayListed(history, looks, listed) {
  const ended = history.flatMap(({ method, write, retried }) =>
    method === 'discard' ? write.writeId : (retried ?? []),
  )
  const known = new Set([...ended, ...listed.map(({ writeId }) => writeId)])
  for (const { at, outcome } of looks) {
    const { pending, rejected } = outcome.result
    // After a crash a write may be in both lists, and is then still to be sent.
    const isPending = (writeId) => pending.some((write) => write.writeId === writeId)
    for (const { writeId } of rejected)
      assert.ok(known.has(writeId) || isPending(writeId), `A write that was listed as rejected at ${at} is gone.`)
  }
}

/** An item that the server has had all along is missing from no read, unless the user has deleted it. */
function checkReads(history, { tag, versions, edits }) {
  if (versions[0]?.request || !versions[0]) return
  const deletions = [...versions.filter(({ after }) => !after), ...edits.filter(({ kind }) => kind === 'delete')]
  const end = Math.min(...deletions.map(({ at }) => at))
  for (const { method, outcome, at, tag: asked } of history) {
    const isOfItem = method === 'list' || ((method === 'read' || method === 'local') && asked === tag)
    if (!isOfItem || !outcome || outcome.hasFailed || outcome.at > end) continue
    assert.ok(
      [outcome.result].flat().some((item) => item?.tag === tag),
      `The read at ${at} lacks ${tag}.`,
    )
  }
}
