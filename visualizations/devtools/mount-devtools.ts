import {
  aBoolean,
  checkOptions,
  invalidOption,
  isObject,
  oneOf,
  type Rule,
  show,
} from '../../src/options/check-options.js'
import { type ObservableState, StoreError, type StoreStatus } from '../../src/index.js'
import { inspectorOf } from '../../src/inspection/store-inspector.js'
import { html } from './elements.js'
import { createPanel } from './panel.js'
import { STYLES } from './styles.js'
import { WatchedStore } from './watched-store.js'

/** A store, a mutable store or a collection. */
export interface Watchable {
  readonly status: ObservableState<StoreStatus>
}

export interface DevtoolsOptions {
  /** An element for the panel to fill. By default it floats over the bottom of the page. */
  target?: Element | undefined
  /** Start with the panel open. By default only its button shows, unless there is a `target`. */
  open?: boolean | undefined
  /** By default it follows the system. */
  theme?: 'light' | 'dark' | undefined
}

const anElement: Rule = ['an element', (value) => isObject(value) && value.nodeType === 1]

/**
 * Shows a live panel of these stores' keys, charts and unsent writes, and gives a function that removes it. Looking
 * changes nothing in a store.
 *
 * @example
 * const unmount = mountDevtools({ notes, posts }, { open: true })
 */
export function mountDevtools(stores: Readonly<Record<string, Watchable>>, options?: DevtoolsOptions): () => void {
  checkOptions(options, { target: anElement, open: aBoolean, theme: oneOf('light', 'dark') })
  const watched = watchedStores(stores)
  if (typeof document === 'undefined') {
    throw new StoreError('NOT_SUPPORTED', 'The devtools need a page. Call `mountDevtools` only in the browser.')
  }
  const { target, open = target !== undefined, theme = 'system' } = options ?? {}
  const host = html('storechart-devtools', { 'data-theme': theme, 'data-place': target ? 'inline' : 'floating' })
  const shadow = host.attachShadow({ mode: 'open' })
  // A content security policy blocks a style element, but not a sheet that a script builds.
  const sheet = new CSSStyleSheet()
  sheet.replaceSync(STYLES)
  shadow.adoptedStyleSheets = [sheet]
  const panel = createPanel(watched, open)
  shadow.append(...panel.elements)
  ;(target ?? document.body ?? document.documentElement).append(host)
  panel.render()
  return () => {
    panel.stop()
    host.remove()
  }
}

function watchedStores(stores: unknown): WatchedStore[] {
  if (!isObject(stores) || inspectorOf(stores) || Object.keys(stores).length === 0) {
    throw invalidOption('Give the devtools one or more stores by name, as in `mountDevtools({ notes, posts })`.')
  }
  return Object.entries(stores).map(([name, store]) => {
    const inspector = inspectorOf(store)
    if (inspector) return new WatchedStore(name, inspector)
    throw invalidOption(
      `"${name}" must be what \`createStore\`, \`createMutableStore\` or \`createCollection\` gave, but is ${show(store)}.`,
    )
  })
}
