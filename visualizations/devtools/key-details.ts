import { createChart } from './chart.js'
import { button, html, setText } from './elements.js'
import { printValue } from './print-value.js'
import { createTrail } from './trail.js'
import type { Controls, View } from './view.js'
import type { WatchedStore } from './watched-store.js'
import { ageText, countText, keyText } from './wording.js'

/** The selected key: its chart, the steps that it took, and its value. */
export function createKeyDetails(store: WatchedStore, { act }: Controls): View {
  const { inspector } = store
  const [chart, trail] = [createChart(inspector.machineId), createTrail()]
  const [name, about] = [html('h2'), html('p', { class: 'figures' })]
  const value = html('pre')
  const buttons = [
    button('Invalidate', () => void act('Invalidated the key.', () => inspector.invalidate(store.selected!))),
    button('Clear', () => void act('Cleared the key.', () => inspector.clear(store.selected!))),
  ]
  const valuePart = html(
    'section',
    { class: 'value', tabindex: 0, 'aria-label': 'Value' },
    html('h3', {}, 'Value'),
    value,
  )
  const details = html(
    'div',
    { class: 'column' },
    html('div', { class: 'toolbar' }, name, about, ...buttons),
    html('div', { class: 'parts' }, chart.element, html('div', { class: 'texts' }, valuePart, trail.element)),
  )
  const empty = html('p', { class: 'empty' }, 'Keys show here once the app reads or writes them.')
  let printed: { value: unknown } | undefined

  function render(): void {
    const id = store.selected
    details.hidden = id === undefined
    empty.hidden = id !== undefined
    if (id === undefined) return
    const [keyName, facts] = [inspector.nameOf(id), inspector.factsOf(id)]
    const words = [
      facts.origin && `from ${facts.origin}`,
      facts.age !== undefined && `${ageText(facts.age)} old`,
      facts.isStale && 'stale',
      facts.pendingWrites > 0 && countText(facts.pendingWrites, 'pending write'),
      !facts.states && 'its actor is asleep',
    ]
    setText(name, keyText(keyName))
    setText(about, words.filter(Boolean).join(' · '))
    // A subscription holds no value, and clearing it would end it.
    for (const each of buttons) each.hidden = keyName.kind === 'live'
    if (!printed || printed.value !== facts.value) {
      setText(value, facts.value === undefined ? 'No value in memory.' : printValue(facts.value))
      printed = facts
    }
    chart.show(id, facts.states, store.trailOf(id))
    trail.show(store.trailOf(id))
  }

  return { element: html('div', { class: 'details' }, empty, details), render }
}
