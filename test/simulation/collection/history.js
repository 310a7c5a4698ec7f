// Readings of a history: which ids users met, which edits they made, and what they saw.

export const hasResult = (call) => call.outcome !== undefined && !call.outcome.hasFailed
const listOf = (value) => [value ?? []].flat()

/** Each answer to a read, and each value that a stream gave. With no `targets` it is the whole list. */
export function sightsIn(history) {
  return history.flatMap((event) => {
    const { type, process, at, response } = event
    if (type === 'call' && event.method.startsWith('find') && hasResult(event)) {
      const { targets, options, outcome } = event
      return { process, targets, options, askedAt: at, at: outcome.at, items: listOf(outcome.result) }
    }
    if (type !== 'heard' || (response.type !== 'data' && response.type !== 'absent')) return []
    const { targets, options, isPaged } = history[event.stream]
    // A list is absent when it has been cleared, which says nothing of its items.
    if (!targets && response.type === 'absent') return []
    return { process, targets, options, isPaged, stream: event.stream, askedAt: at, at, items: listOf(response.value) }
  })
}

/** Every id that a user has been given, oldest first, with the tag of its item. */
function idsMet(history) {
  const seen = sightsIn(history).flatMap(({ items, process, at }) =>
    items.map(({ id, tag }) => ({ id, tag, process, at })),
  )
  const given = history
    .filter((call) => call.edits?.length > 0 && hasResult(call))
    .flatMap(({ edits, outcome, process }) =>
      listOf(outcome.result).map(({ id }, index) => ({ id, tag: edits[index].tag, process, at: outcome.at })),
    )
  const first = history.slice(0, 2).map(({ id, tag, at }) => ({ id, tag, at }))
  return [...first, ...seen, ...given].sort((a, b) => a.at - b.at)
}

/** The ids that a process has met, or that an earlier one could have left for it. With no process, all of them. */
export function idsKnown(history, app) {
  const met = idsMet(history).filter(({ process, at }) => !app || process === app.name || at < app.bornAt)
  return [...new Map(met.map(({ id, tag }) => [id, { id, tag }])).values()]
}

/** Every change to one item, by a user or, with no `process`, from outside. A delete has no `edit`. */
export function editsIn(history) {
  const applied = history.filter(({ type }) => type === 'applied')
  const named = [...applied, ...idsKnown(history), ...history.flatMap(({ edits }) => edits ?? [])]
  const tagOf = (id) => named.find((one) => one.id === id && one.tag !== undefined)?.tag
  const outside = applied.flatMap(({ by, tag, edit, at }) => (by ? [] : { tag, edit, at, acceptedAt: at }))
  const own = history.flatMap((call) => {
    if (!call.edits) return []
    const { process, at, outcome } = call
    const results = hasResult(call) ? listOf(outcome.result) : []
    const common = { process, at, call, acceptedAt: hasResult(call) ? outcome.at : Infinity }
    if (call.method !== 'deleteAll')
      return call.edits.map((edit, index) => ({ ...edit, ...common, result: results[index] }))
    // A `deleteAll` with no result may have deleted any item. So may one whose result has an id that nobody else has met.
    const sure = results.map((result) => ({ kind: 'delete', tag: tagOf(result.id), ...common, result }))
    const unsure =
      hasResult(call) && sure.every(({ tag }) => tag !== undefined) ? [] : new Set(named.map(({ tag }) => tag))
    return [
      ...sure.filter(({ tag }) => tag !== undefined),
      ...[...unsure].map((tag) => ({ kind: 'delete', tag, ...common, acceptedAt: Infinity })),
    ]
  })
  return [...outside, ...own]
}
