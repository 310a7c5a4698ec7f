import { layOut } from './lay-out.js'
import { effectOf, triggerOf } from './read-machine.js'
import { arrowLine, MARGIN, moved, picture, stateBox, tag, text, triggerParts } from './svg.js'
import { widthOf, wrap } from './text-metrics.js'

const SIZE = 13
const NAME_SIZE = 16
const LINE = 16
const PADDING = 10
const TOP = 72
const INDENT = 10
const TEXT_WIDTH = 200

const ROOMY = {
  'elk.spacing.nodeNode': 20,
  'elk.spacing.edgeNode': 14,
  'elk.spacing.edgeEdge': 10,
  'elk.spacing.edgeLabel': 4,
  'elk.spacing.nodeSelfLoop': 18,
  'elk.layered.spacing.nodeNodeBetweenLayers': 14,
  'elk.layered.spacing.edgeNodeBetweenLayers': 12,
  'elk.layered.spacing.edgeEdgeBetweenLayers': 8,
}

/** One region in full: each state's description and actions, and each transition's event and guard. */
export async function drawRegion({ name, description, states, arrows }) {
  const laid = await layOut(states.map(measureState), arrows.map(measureArrow), ROOMY)
  const width = Math.max(laid.width, widthOf(description, 14)) + 2 * MARGIN
  return picture(
    { heading: `The ${name} region`, description, width, height: TOP + laid.height + MARGIN },
    moved(MARGIN, TOP, laid.arrows.map(arrowLine), laid.arrows.map(drawLabel), laid.boxes.map(drawState)),
  )
}

const lineWidth = ({ parts, indent = 0 }) => indent + widthOf(parts.flatMap(([, words]) => words || []).join(' '), SIZE)

function measureState(state) {
  const most = state.notes.length > 4 ? TEXT_WIDTH * 1.7 : TEXT_WIDTH
  const lines = wrap(state.description, SIZE, most).map((words) => ({ parts: [['description', words]] }))
  for (const [index, note] of state.notes.entries()) {
    const gap = index === 0 ? 5 : 0
    const whole = { parts: [...triggerParts(note), ['muted', effectOf(note)]], gap }
    const rest = wrap(effectOf(note), SIZE, most - INDENT).map((words) => ({
      parts: [['muted', words]],
      indent: INDENT,
    }))
    lines.push(...(lineWidth(whole) <= most ? [whole] : [{ parts: triggerParts(note), gap }, ...rest]))
  }
  let baseline = 24
  const placed = lines.map((line) => ({ ...line, baseline: (baseline += LINE + (line.gap ?? 0)) }))
  const width = Math.max(widthOf(state.name, NAME_SIZE, true), ...lines.map(lineWidth)) + 2 * PADDING
  return { ...state, lines: placed, width, height: baseline + 12 }
}

/** A long guard goes under its event, as width is what a page is short of. */
function measureArrow(arrow) {
  const lines = arrow.moves.flatMap((move) =>
    widthOf(triggerOf(move), SIZE) <= 130 || !move.guard
      ? [{ parts: triggerParts(move) }]
      : triggerParts(move).map((part) => ({ parts: [part] })),
  )
  return { ...arrow, lines, label: { width: Math.max(...lines.map(lineWidth)) + 4, height: lines.length * LINE + 2 } }
}

function drawState(box) {
  const { name, lines, x, y } = box
  return stateBox(
    box,
    text(x + PADDING, y + 22, NAME_SIZE, [['name', name]]),
    ...lines.map(({ parts, indent = 0, baseline }) => text(x + PADDING + indent, y + baseline, SIZE, parts)),
  )
}

function drawLabel({ from, to, lines, label }) {
  const middle = label.x + label.width / 2
  return tag(
    'g',
    { class: 'label', 'data-from': from, 'data-to': to },
    tag('rect', label),
    lines.map(({ parts }, index) =>
      text(middle, label.y + 13 + index * LINE, SIZE, parts, { 'text-anchor': 'middle' }),
    ),
  )
}
