import type { Step } from '../../src/inspection/store-inspector.js'
import { html } from './elements.js'

/** An actor's latest steps in words, the newest first. */
export function createTrail(): { element: HTMLElement; show(steps: readonly Step[]): void } {
  const list = html('ol')
  let newest: Step | undefined

  function show(steps: readonly Step[]): void {
    if (steps.at(-1) === newest) return
    newest = steps.at(-1)
    const items = steps.map(({ region, from, to, event }) =>
      html('li', {}, html('b', {}, region), ` ${from} → ${to} `, html('i', {}, event)),
    )
    list.replaceChildren(...items.reverse())
  }

  const heading = html('h3', {}, 'Steps, newest first')
  return { element: html('section', { class: 'trail', tabindex: 0, 'aria-label': 'Steps' }, heading, list), show }
}
