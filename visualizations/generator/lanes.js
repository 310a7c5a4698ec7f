/**
 * Gives the arrows into each state one lane beside a column of states: the innermost that is free for their whole way,
 * shortest ways first.
 *
 * @param {[target: unknown, start: number, end: number][]} arrows Each with the heights at which it leaves and arrives.
 * @returns {Map<unknown, number>} The lane of each target, from 0.
 */
export function lanesFor(arrows) {
  const ways = new Map()
  for (const [target, ...ends] of arrows) {
    const heights = [...ends, ...(ways.get(target) ?? [])]
    ways.set(target, [Math.min(...heights), Math.max(...heights)])
  }
  const lanes = new Map()
  for (const [target, [first, last]] of [...ways].toSorted(([, a], [, b]) => a[1] - a[0] - (b[1] - b[0]))) {
    const taken = [...lanes].filter(([other]) => ways.get(other)[0] < last && first < ways.get(other)[1])
    let lane = 0
    while (taken.some(([, other]) => other === lane)) lane++
    lanes.set(target, lane)
  }
  return lanes
}

/** SVG path data for an arrow that leaves one side of the column, runs along its lane, and comes back. */
export function pathAlong(side, lane, start, end) {
  const radius = Math.min(6, Math.abs(end - start) >> 1)
  const [x, y] = [Math.sign(lane - side) * radius, Math.sign(end - start) * radius]
  return `M${side} ${start}H${lane - x}q${x} 0 ${x} ${y}V${end - y}q0 ${y} ${-x} ${y}H${side}`
}
