import { lanesFor, pathAlong } from './lanes.js'
import { widthOf } from './text-metrics.js'

export const SKETCH_FONT_SIZE = 12

const HEIGHT = 22
const ROW = 33
const FIRST_LANE = 15
const LANE = 7
const LOOP = 10
/** How far from the middle of a box's side its arrows leave and arrive. */
const PORT = 5

/**
 * A region laid out small, for the overviews and the devtools: its states in one column, with arrows going down on the
 * right and up on the left. The arrows into a state share a lane.
 */
export function sketchRegion({ states, arrows }) {
  const rows = states.filter(({ kind, name }) => kind !== 'any' || arrows.some(({ from }) => from === name))
  const rowOf = (name) => rows.findIndex((state) => state.name === name)
  const spans = arrows.map(({ from, to }) => [rowOf(from), rowOf(to)])
  const down = lanesFor(spans.filter(([from, to]) => to > from + 1).map((span) => [span[1], ...span]))
  const up = lanesFor(spans.filter(([from, to]) => to < from - 1).map((span) => [span[1], ...span]))
  const reach = (lane) => FIRST_LANE + lane * LANE
  const margin = (lanes) => reach(Math.max(0, ...lanes.values())) + 2
  const width = Math.max(...rows.map(({ name }) => widthOf(name, SKETCH_FONT_SIZE, true))) + 12
  const left = margin(up)
  const top = (row) => 2 + row * ROW

  function route([from, to]) {
    const isDown = to > from
    if (Math.abs(to - from) === 1) {
      const x = left + (width >> 1)
      return isDown ? `M${x} ${top(from) + HEIGHT}V${top(to)}` : `M${x - 20} ${top(from)}V${top(to) + HEIGHT}`
    }
    const [start, end] = [top(from) + HEIGHT / 2, top(to) + HEIGHT / 2]
    if (isDown) return pathAlong(left + width, left + width + reach(down.get(to)), start + PORT, end - PORT)
    return pathAlong(left, left - (from === to ? LOOP : reach(up.get(to))), start - PORT, end + PORT)
  }

  return {
    width: left + width + margin(down),
    height: top(rows.length - 1) + HEIGHT + 2,
    boxes: rows.map((state, row) => ({ ...state, x: left, y: top(row), width, height: HEIGHT })),
    arrows: arrows.map((arrow, index) => ({ ...arrow, path: route(spans[index]) })),
  }
}
