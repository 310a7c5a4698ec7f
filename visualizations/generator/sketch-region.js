import { pathThrough } from './path-through.js'
import { widthOf } from './text-metrics.js'

export const SKETCH_FONT_SIZE = 12

const HEIGHT = 22
const ROW = 33
const FIRST_LANE = 15
const LANE = 7
/** How far from the middle of a box's side its arrows leave and arrive. */
const PORT = 5

/**
 * A region laid out small, for the overviews and the devtools: its states in one column, with arrows going down on the
 * right and up on the left. The arrows into a state share a lane. A general layout of the same is three times as wide.
 */
export function sketchRegion({ states, arrows }) {
  const rows = inRows(states, arrows)
  const rowOf = (name) => rows.findIndex((state) => state.name === name)
  const spans = arrows.map(({ from, to }) => [rowOf(from), rowOf(to)])
  const down = lanesFor(spans.filter(([from, to]) => to > from + 1))
  const up = lanesFor(spans.filter(([from, to]) => to < from - 1))
  const reach = (lane) => FIRST_LANE + lane * LANE
  const margin = (lanes) => reach(Math.max(0, ...lanes.values())) + 2
  const width = Math.max(...rows.map(({ name }) => widthOf(name, SKETCH_FONT_SIZE, true))) + 12
  const left = margin(up)
  const top = (row) => 2 + row * ROW

  function route([from, to]) {
    const way = to > from ? 1 : -1
    if (Math.abs(to - from) === 1) {
      const x = left + (width >> 1) + (way > 0 ? 0 : -20)
      return [top(from) + (way > 0 ? HEIGHT : 0), top(to) + (way > 0 ? 0 : HEIGHT)].map((y) => ({ x, y }))
    }
    const side = way > 0 ? left + width : left
    const x = side + way * (from === to ? 10 : reach((way > 0 ? down : up).get(to)))
    const [start, end] = [top(from) + HEIGHT / 2 + way * PORT, top(to) + HEIGHT / 2 - way * PORT]
    return [
      { x: side, y: start },
      { x, y: start },
      { x, y: end },
      { x: side, y: end },
    ]
  }

  return {
    width: left + width + margin(down),
    height: top(rows.length - 1) + HEIGHT + 2,
    boxes: rows.map((state, row) => ({ ...state, x: left, y: top(row), width, height: HEIGHT })),
    arrows: arrows.map((arrow, index) => ({ ...arrow, path: pathThrough(route(spans[index])) })),
  }
}

/** The chart's own order. What all states share comes just before the states that it leads on to. */
function inRows(states, arrows) {
  const rows = states.filter(({ kind }) => kind !== 'any')
  const any = states.find(({ kind }) => kind === 'any')
  const targets = arrows.filter(({ from }) => from === any?.name).map(({ to }) => to)
  const first = rows.findIndex(({ name, kind }) => kind !== 'initial' && targets.includes(name))
  return targets.length > 0 ? rows.toSpliced(Math.max(first, 0), 0, any) : rows
}

/** The lane for each target row: the innermost that is free for the whole way, shortest ways first. */
function lanesFor(spans) {
  const ways = new Map()
  for (const [from, to] of spans) {
    const rows = [from, to, ...(ways.get(to) ?? [])]
    ways.set(to, [Math.min(...rows), Math.max(...rows)])
  }
  const lanes = new Map()
  for (const [to, [first, last]] of [...ways].toSorted(([, a], [, b]) => a[1] - a[0] - (b[1] - b[0]))) {
    const taken = [...lanes].filter(([other]) => ways.get(other)[0] < last && first < ways.get(other)[1])
    let lane = 0
    while (taken.some(([, other]) => other === lane)) lane++
    lanes.set(to, lane)
  }
  return lanes
}
