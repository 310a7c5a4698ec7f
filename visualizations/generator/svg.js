import { ANY_STATE, effectOf, triggerOf } from './read-machine.js'
import { FONTS } from './text-metrics.js'

export const MARGIN = 24

const LIGHT = ['#ffffff', '#1f2328', '#57606a', '#d0d7de', '#f3f6fa', '#7d8794', '#0b5cc4', '#dcebff', '#9a4a00']
const DARK = ['#0d1117', '#e6edf3', '#a3adb8', '#30363d', '#1a212b', '#788391', '#79b8ff', '#14304f', '#f0b66b']

/** The picture has a ground of its own, so it is legible on a page whose theme is not the system's. */
const colours = ([ground, ink, muted, rule, box, line, accent, start, guard]) => `
.ground,.label rect{fill:${ground}}.ground,.rule{stroke:${rule}}text{fill:${ink}}.muted{fill:${muted}}
.state rect{fill:${box};stroke:${line}}.initial rect{fill:${start};stroke:${accent}}.any rect{fill:${ground}}
.arrow path{stroke:${line}}marker path{fill:${line}}.event{fill:${accent}}.guard{fill:${guard}}`

const escape = (text) => String(text).replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)

/** An element. Its children are markup already. */
export function tag(name, attributes, ...children) {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${escape(value)}"`)
  const end = name === 'g' || name === 'svg' ? '\n' : ''
  return `<${name}${pairs.join('')}${children.length > 0 ? `>${children.flat().join('')}</${name}>` : '/>'}${end}`
}

export const title = (text) => tag('title', {}, escape(text))

/** A line of text in parts, each a class and its words. `y` is the baseline. */
export function text(x, y, size, parts, attributes = {}) {
  const spans = parts.filter(([, words]) => words).map(([kind, words]) => tag('tspan', { class: kind }, escape(words)))
  return tag('text', { x, y, 'font-size': size, ...attributes }, spans.join(' '))
}

export const triggerParts = ({ event, guard }) => [
  [event === 'always' ? 'event always' : 'event', event],
  ['guard', guard],
]

export function stateBox({ name, kind, x, y, width, height }, ...content) {
  const frame = (inset) =>
    tag('rect', { x: x + inset, y: y + inset, width: width - 2 * inset, height: height - 2 * inset, rx: 7 - inset })
  return tag('g', { class: `state ${kind}`, 'data-state': name }, frame(0), kind === 'final' ? frame(3) : '', content)
}

export function arrowLine({ from, to, moves, path }) {
  const story = moves.map((move) => `${triggerOf(move)} ${effectOf(move)}`).join('\n')
  const attributes = { class: from === ANY_STATE ? 'arrow shared' : 'arrow', 'data-from': from, 'data-to': to }
  return tag('g', attributes, title(story), tag('path', { d: path, 'marker-end': 'url(#head)' }))
}

export const moved = (x, y, ...content) => tag('g', { transform: `translate(${x} ${y})` }, ...content)

/** A whole picture, with a heading in its top 56 pixels. */
export function picture({ heading, description, width, height }, ...content) {
  const style = `text{font-family:${FONTS}}.name{font-weight:700}.always{font-style:italic}
.arrow path{fill:none;stroke-width:1.2}.any rect,.shared>path{stroke-dasharray:4 3}${colours(LIGHT)}
@media (prefers-color-scheme:dark){${colours(DARK)}}`
  const head = { id: 'head', viewBox: '0 0 6 6', refX: 6, refY: 3, markerWidth: 5.5, markerHeight: 5.5, orient: 'auto' }
  return tag(
    'svg',
    { xmlns: 'http://www.w3.org/2000/svg', viewBox: `0 0 ${width} ${height}`, width, height, role: 'img' },
    title(`${heading}. ${description}`),
    tag('style', {}, style),
    tag('marker', head, tag('path', { d: 'M0 0L6 3L0 6z' })),
    tag('rect', { class: 'ground', x: 0.5, y: 0.5, width: width - 1, height: height - 1, rx: 10 }),
    text(MARGIN, 34, 20, [['name', heading]]),
    text(MARGIN, 54, 14, [['muted', description]]),
    ...content,
  )
}
