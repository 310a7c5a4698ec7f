import { html } from './elements.js'

const SHORTEST = 160
const STEP = 40

/** The panel's top edge, which the pointer or the arrow keys move. */
export function createResizeHandle(panel: HTMLElement, onResize: () => void): HTMLElement {
  const handle = html('div', { class: 'handle', role: 'separator', tabindex: 0, 'aria-label': 'Panel height' })
  const announce = (): void =>
    handle.setAttribute('aria-valuenow', `${Math.round((100 * panel.offsetHeight) / innerHeight)}`)

  function resize(height: number): void {
    panel.style.height = `${Math.max(SHORTEST, Math.min(height, innerHeight))}px`
    announce()
    onResize()
  }

  handle.addEventListener('focus', announce)
  handle.addEventListener('pointerdown', ({ pointerId }) => handle.setPointerCapture(pointerId))
  handle.addEventListener('pointermove', ({ pointerId, clientY }) => {
    if (handle.hasPointerCapture(pointerId)) resize(innerHeight - clientY)
  })
  handle.addEventListener('keydown', (event) => {
    const change = { ArrowUp: STEP, ArrowDown: -STEP }[event.key]
    if (change === undefined) return
    event.preventDefault()
    resize(panel.offsetHeight + change)
  })
  return handle
}
