import { effectOf, triggerOf } from './read-machine.js'
import { SKETCH_FONT_SIZE, sketchRegion } from './sketch-region.js'
import { arrowLine, MARGIN, moved, picture, stateBox, tag, text, title } from './svg.js'
import { wrap } from './text-metrics.js'

const TOP = 72
const HEADING = 58
const GAP = 24
const LINE = 16
const NARROWEST = 180

/** A machine on one small picture: its regions side by side, and under them what the machine itself does. */
export function drawOverview({ name, description, notes, regions }) {
  const sketches = regions.map(sketchRegion)
  const bottom = TOP + HEADING + Math.max(...sketches.map(({ height }) => height))
  let left = MARGIN
  const columns = sketches.map((sketch, index) => {
    const [x, width] = [left, Math.max(sketch.width, NARROWEST)]
    left += width + GAP
    const rule = tag('path', { class: 'rule', d: `M${x - GAP / 2} ${TOP}V${bottom}`, 'stroke-dasharray': '6 4' })
    return (index > 0 ? rule : '') + moved(x, TOP, drawColumn(regions[index], sketch, width))
  })
  const width = left - GAP + MARGIN
  const footer = footerOf(notes).flatMap((line) => wrap(line, 12, width - 2 * MARGIN))
  return picture(
    { heading: `The ${name} machine`, description, width, height: bottom + footer.length * LINE + 12 + MARGIN },
    columns,
    footer.map((line, index) => text(MARGIN, bottom + 12 + (index + 1) * LINE, 12, [['muted', line]])),
  )
}

function drawColumn(region, { boxes, arrows, width }, room) {
  const label = (box) =>
    text(box.x + box.width / 2, box.y + 15, SKETCH_FONT_SIZE, [['plain', box.name]], { 'text-anchor': 'middle' })
  const states = boxes.map((box) => stateBox(box, title(box.description), label(box)))
  return [
    text(0, 14, 15, [['name', region.name]]),
    ...wrap(region.description, 12, room).map((line, index) => text(0, 32 + index * LINE, 12, [['muted', line]])),
    moved((room - width) >> 1, HEADING, arrows.map(arrowLine), states),
  ]
}

/** The events that do the same are named together. */
function footerOf(notes) {
  const triggers = new Map()
  for (const note of notes) triggers.set(effectOf(note), [...(triggers.get(effectOf(note)) ?? []), triggerOf(note)])
  return Array.from(triggers, ([effect, events]) => {
    const isHook = events.every((event) => event === 'entry' || event === 'exit')
    return `${isHook ? '' : 'When no region takes it: '}${events.join(', ')} ${effect}`
  })
}
