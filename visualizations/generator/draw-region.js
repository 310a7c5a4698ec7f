import { lanesFor, pathAlong } from './lanes.js'
import { effectOf } from './read-machine.js'
import { arrowLine, MARGIN, moved, picture, stateBox, tag, text, triggerParts } from './svg.js'
import { widthOf, wrap } from './text-metrics.js'

const SIZE = 13
const LINE = 17
const TOP = 76
const BOX_WIDTH = 320
const PADDING = 12
const INDENT = 12
const GAP = 18
/** From a box's top to where arrows arrive, and from there to each that leaves. */
const ARRIVAL = 16
const ROW = 20
const LANE = 13
const SPINE = 36

/**
 * One region in full, no wider than a page. The states stand in a column, in the chart's order. A transition to the
 * next state points straight down. Any other leaves to the right under its label, and joins the lane of its target.
 */
export function drawRegion({ name, description, states, arrows }, kind = 'region') {
  const { boxes, steps, jumps } = stack(states, arrows)
  const arrivalAt = (state) => boxes.find((box) => box.name === state).y + ARRIVAL
  const lanes = lanesFor(jumps.map(({ to, y }) => [to, y, arrivalAt(to)]))
  const firstLane = BOX_WIDTH + 32 + Math.max(0, ...jumps.map((jump) => lineWidth(jumpParts(jump))))
  const lines = [
    ...steps.map((step) => ({ ...step, path: `M${SPINE} ${step.y}V${step.end}` })),
    ...jumps.map((jump) => {
      return { ...jump, path: pathAlong(BOX_WIDTH, firstLane + lanes.get(jump.to) * LANE, jump.y, arrivalAt(jump.to)) }
    }),
  ]
  const labels = [
    ...steps.flatMap(({ moves, y, ...ends }) =>
      moves.map((move, index) => drawLabel(ends, SPINE + 8, y + 15 + index * LINE, triggerParts(move))),
    ),
    ...jumps.map((jump) => drawLabel(jump, BOX_WIDTH + 12, jump.y, jumpParts(jump))),
  ]
  const width = Math.max(firstLane + Math.max(0, ...lanes.values()) * LANE, widthOf(description, 14)) + 2 * MARGIN
  const height = TOP + boxes.at(-1).y + boxes.at(-1).height + MARGIN
  return picture(
    { heading: `The ${name} ${kind}`, description, width, height },
    moved(MARGIN, TOP, lines.map(arrowLine), labels, boxes.map(drawState)),
  )
}

/** Gives each box its place, each step down its gap, and each jump elsewhere a row of its box. */
function stack(states, arrows) {
  const [boxes, steps, jumps] = [[], [], []]
  let top = 0
  for (const [index, state] of states.entries()) {
    const leaving = arrows.filter(({ from }) => from === state.name)
    const step = leaving.find(({ to }) => to === states[index + 1]?.name)
    const rows = leaving
      .filter((arrow) => arrow !== step)
      .flatMap((arrow) => arrow.moves.map((move) => ({ ...arrow, moves: [move] })))
      .toSorted((a, b) => a.moves[0].order - b.moves[0].order)
    const lines = linesOf(state)
    const height = Math.max(lines.at(-1).baseline, ARRIVAL + rows.length * ROW) + 13
    boxes.push({ ...state, lines, x: 0, y: top, width: BOX_WIDTH, height })
    jumps.push(...rows.map((row, place) => ({ ...row, y: top + ARRIVAL + (place + 1) * ROW })))
    const bottom = top + height
    top = bottom + (step ? 14 + step.moves.length * LINE : GAP)
    if (step) steps.push({ ...step, y: bottom, end: top })
  }
  return { boxes, steps, jumps }
}

const lineWidth = (parts) => widthOf(parts.flatMap(([, words]) => words || []).join(' '), SIZE)
const jumpParts = ({ moves, to }) => [...triggerParts(moves[0]), ['muted', `→ ${to}`]]

function linesOf({ description, notes }) {
  const most = BOX_WIDTH - 2 * PADDING
  const lines = wrap(description, SIZE, most).map((words) => ({ parts: [['description', words]] }))
  for (const [index, note] of notes.entries()) {
    const gap = index === 0 ? 4 : 0
    const whole = [...triggerParts(note), ['muted', effectOf(note)]]
    const rest = wrap(effectOf(note), SIZE, most - INDENT).map((words) => ({ parts: [['muted', words]], x: INDENT }))
    lines.push(...(lineWidth(whole) <= most ? [{ parts: whole, gap }] : [{ parts: triggerParts(note), gap }, ...rest]))
  }
  let baseline = 23
  return lines.map((line) => ({ ...line, baseline: (baseline += LINE + (line.gap ?? 0)) }))
}

function drawState(box) {
  const lines = box.lines.map(({ parts, x = 0, baseline }) => text(PADDING + x, box.y + baseline, SIZE, parts))
  return stateBox(box, text(PADDING, box.y + 22, 15, [['name', box.name]]), ...lines)
}

function drawLabel({ from, to }, x, middle, parts) {
  const ground = tag('rect', { x, y: middle - 8, width: lineWidth(parts) + 8, height: 16 })
  return tag('g', { class: 'label', 'data-from': from, 'data-to': to }, ground, text(x + 4, middle + 4, SIZE, parts))
}
