import type { States, Step } from '../../src/inspection/store-inspector.js'
import { CHARTS } from './charts.generated.js'
import { html, svg } from './elements.js'
import type { RegionSketch } from './region-sketch.js'

/** Most steps take no time, so those since the last render are played one after another. */
const STAGGER = 110
const FADE = 1600
const MOST_FLASHES = 14

export interface Chart {
  readonly element: HTMLElement
  /** `subject` tells whose states these are. With no states, nothing is lit. */
  show(subject: unknown, states: States | undefined, trail: readonly Step[]): void
}

/** A machine's regions side by side. Active states are lit, and the states and arrows just passed through flash. */
export function createChart(machineId: string): Chart {
  const regions = new Map(CHARTS[machineId]!.map((sketch) => [sketch.name, drawRegion(sketch)]))
  const figures = Array.from(regions.values(), ({ figure }) => figure)
  const element = html('div', { class: 'chart', role: 'group', tabindex: 0, 'aria-label': 'Chart' }, ...figures)
  let last: { subject: unknown; step: Step | undefined } | undefined

  function show(subject: unknown, states: States | undefined, trail: readonly Step[]): void {
    for (const [name, region] of regions) region.light(states?.[name])
    if (last && last.subject === subject) {
      const fresh = trail.slice(trail.indexOf(last.step!) + 1).slice(-MOST_FLASHES)
      for (const [index, step] of fresh.entries()) regions.get(step.region)?.flash(step, index * STAGGER)
    } else for (const animation of element.getAnimations({ subtree: true })) animation.cancel()
    last = { subject, step: trail.at(-1) }
  }

  return { element, show }
}

function drawRegion({ name, description, width, height, states, arrows }: RegionSketch) {
  const head = svg(
    'marker',
    { id: `head-${name}`, viewBox: '0 0 6 6', refX: 6, refY: 3, markerWidth: 6, markerHeight: 6, orient: 'auto' },
    svg('path', { d: 'M0 0L6 3L0 6z' }),
  )
  const anyState = states.find(([, kind]) => kind === 'any')?.[0]
  const lines = arrows.map(([from, , triggers, d]) => {
    const attributes = { class: from === anyState ? 'arrow any' : 'arrow', d, 'marker-end': `url(#${head.id})` }
    return svg('path', attributes, svg('title', {}, triggers))
  })
  const glows = new Map(arrows.map(([from, to, , d]) => [`${from}>${to}`, svg('path', { class: 'glow', d })]))
  const boxes = states.map(([state, kind, x, y, width, height, about]) => {
    const frame = { x, y, width, height, rx: 6 }
    glows.set(state, svg('rect', { class: 'glow', ...frame }))
    return svg(
      'g',
      { class: `state ${kind}`, 'data-state': `${name}.${state}` },
      svg('title', {}, about),
      svg('rect', frame),
      glows.get(state)!,
      svg('text', { x: x + width / 2, y: y + 15 }, state),
    )
  })
  const paths = [...glows.values()].slice(0, arrows.length)
  const picture = svg('svg', { viewBox: `0 0 ${width} ${height}`, role: 'img' }, head, ...lines, ...paths, ...boxes)
  const figure = html('figure', {}, html('figcaption', { title: description }, name), picture)
  // The regions shrink together, down to where their text is still legible.
  Object.assign(figure.style, { flexBasis: `${width}px`, minWidth: `${Math.round(width * 0.8)}px` })

  return {
    figure,
    light(active: string | undefined): void {
      picture.setAttribute('aria-label', `${name}: ${active ?? 'asleep'}`)
      for (const [index, box] of boxes.entries()) box.classList.toggle('active', states[index]![0] === active)
    },
    flash({ from, to }: Step, delay: number): void {
      for (const glow of [glows.get(`${from}>${to}`) ?? glows.get(`${anyState}>${to}`), glows.get(to)]) {
        glow?.animate({ opacity: [1, 0] }, { delay, duration: FADE, easing: 'ease-in' })
      }
    },
  }
}
