import { button, html, setText } from './elements.js'
import { createResizeHandle } from './resize-handle.js'
import { createStoreView } from './store-view.js'
import { createTabs } from './tabs.js'
import type { Controls } from './view.js'
import type { WatchedStore } from './watched-store.js'
import { errorText } from './wording.js'

/** However busy the stores are, the panel renders no more often than this. */
const RENDER_DELAY = 80
/** Ages grow and values go stale with no event. */
const TICK = 1000

export interface Panel {
  readonly elements: readonly HTMLElement[]
  render(): void
  stop(): void
}

/** The button that opens the devtools, and the panel with a tab for each store. Closed, it renders only the button. */
export function createPanel(stores: readonly WatchedStore[], startsOpen: boolean): Panel {
  let timer: ReturnType<typeof setTimeout> | undefined
  let isDue = false
  let isStopped = false
  const notice = html('p', { class: 'notice', role: 'status' })
  const controls: Controls = { render, act }
  const views = stores.map((store) => createStoreView(store, controls))
  const body = html('div', { class: 'store', id: 'store', role: 'tabpanel' })
  const names = stores.map(({ name }) => name)
  const tabs = createTabs('Stores', names, body, () => (setText(notice, ''), render()))
  const unsent = html('span', { class: 'badge' })
  const launcher = button('Storechart', () => setOpen(true), { class: 'launcher', 'aria-haspopup': 'true' })
  const close = button('Close', () => setOpen(false))
  const panel = html('section', { class: 'panel', 'aria-label': 'Storechart devtools' })
  const header = html('header', {}, html('strong', {}, 'Storechart'), tabs.element, notice, close)
  launcher.append(unsent)
  panel.append(createResizeHandle(panel, render), header, body)
  panel.hidden = !startsOpen
  launcher.hidden = startsOpen
  panel.addEventListener('keydown', ({ key, defaultPrevented }) => {
    if (key === 'Escape' && !defaultPrevented) setOpen(false)
  })
  const unwatchers = stores.map((store) => store.watch(renderSoon))

  function setOpen(isOpen: boolean): void {
    panel.hidden = !isOpen
    launcher.hidden = isOpen
    render()
    ;(isOpen ? tabs.tabs[tabs.chosen]! : launcher).focus()
  }

  async function act(done: string, action: () => unknown): Promise<void> {
    const [text, tone] = await (async () => action())().then(
      () => [done, 'quiet'] as const,
      (error: unknown) => [errorText(error), 'bad'] as const,
    )
    notice.textContent = notice.title = text
    notice.dataset.tone = tone
    render()
  }

  function renderSoon(): void {
    if (isDue) return
    isDue = true
    clearTimeout(timer)
    timer = setTimeout(render, RENDER_DELAY)
  }

  function render(): void {
    if (isStopped) return
    isDue = false
    clearTimeout(timer)
    const count = stores.reduce((sum, { inspector }) => {
      const { pending, rejected } = inspector.store.status.get()
      return sum + pending + rejected
    }, 0)
    setText(unsent, count > 0 ? ` ${count} unsent` : '')
    if (panel.hidden) return
    timer = setTimeout(render, TICK)
    const view = views[tabs.chosen]!
    if (body.firstChild !== view.element) body.replaceChildren(view.element)
    view.render()
  }

  function stop(): void {
    isStopped = true
    clearTimeout(timer)
    for (const unwatch of unwatchers) unwatch()
  }

  return { elements: [launcher, panel], render, stop }
}
