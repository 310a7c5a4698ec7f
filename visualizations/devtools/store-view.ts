import { createChart } from './chart.js'
import { button, html, setText } from './elements.js'
import { createKeyDetails } from './key-details.js'
import { createKeyList } from './key-list.js'
import { createTabs } from './tabs.js'
import { createTrail } from './trail.js'
import type { Controls, View } from './view.js'
import type { WatchedStore } from './watched-store.js'
import { createWritesView } from './writes-view.js'

/** One store: its figures, the buttons for all of its keys, and a tab each for its keys, writes and registry. */
export function createStoreView(store: WatchedStore, controls: Controls): View {
  const { inspector } = store
  const views = new Map([['Keys', createKeysView(store, controls)]])
  if (inspector.outbox) views.set('Writes', createWritesView(store, inspector.outbox, controls))
  views.set('Registry', createRegistryView(store))
  const body = html('div', { class: 'view', id: 'view', role: 'tabpanel' })
  const tabs = createTabs('Views', [...views.keys()], body, controls.render)
  const figures = html('p', { class: 'figures' })
  const toolbar = html(
    'div',
    { class: 'toolbar' },
    tabs.element,
    figures,
    button('Invalidate all', () => void controls.act('Invalidated every key.', () => inspector.store.invalidateAll())),
    button('Clear all', () => void controls.act('Cleared every key.', () => inspector.store.clearAll())),
  )

  function render(): void {
    const { fetching, pending, rejected, paused } = inspector.store.status.get()
    const { hits, misses, size, actors } = inspector.store.stats()
    const counts = Object.entries({ 'In memory': size, actors, fetching, hits, misses })
    const words = counts.map(([name, count]) => `${name} ${count.toLocaleString('en')}`)
    setText(
      figures,
      inspector.isClosed ? 'This store is closed.' : [...words, ...(paused ? ['paused'] : [])].join(' · '),
    )
    if (inspector.outbox) setText(tabs.tabs[1]!, pending + rejected > 0 ? `Writes (${pending + rejected})` : 'Writes')
    const view = [...views.values()][tabs.chosen]!
    if (body.firstChild !== view.element) body.replaceChildren(view.element)
    view.render()
  }

  return { element: html('div', { class: 'column' }, toolbar, body), render }
}

function createKeysView(store: WatchedStore, controls: Controls): View {
  const parts = [createKeyList(store, controls), createKeyDetails(store, controls)]
  return {
    element: html('div', { class: 'keys' }, ...parts.map(({ element }) => element)),
    render: () => parts.forEach((part) => part.render()),
  }
}

function createRegistryView(store: WatchedStore): View {
  const [chart, trail] = [createChart('registry'), createTrail()]
  return {
    element: html('div', { class: 'registry', tabindex: 0 }, chart.element, trail.element),
    render() {
      chart.show(undefined, store.inspector.registryStates, store.trailOf(undefined))
      trail.show(store.trailOf(undefined))
    },
  }
}
