import { act, Component, StrictMode } from 'react'
import { createRoot, hydrateRoot } from 'react-dom/client'
import { expect, onTestFinished, vi } from 'vitest'
import { settle } from '../kit/promises.js'

Object.assign(globalThis, { IS_REACT_ACT_ENVIRONMENT: true })

/** Runs `action`, and then all that follows from it in the stores and in React. */
export async function step(action: () => unknown = () => {}) {
  await act(async () => (action(), settle()))
  await act(settle)
}

export async function pass(clock, ms: number) {
  await act(() => clock.advance(ms))
  await step()
}

/** Renders in StrictMode, over `html` if given. The test fails if React warns, unless it `expectsErrors`. */
export async function render(element, { html, expectsErrors }: { html?: string; expectsErrors?: boolean } = {}) {
  const container = document.createElement('div')
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
  const silence = (event) => event.preventDefault()
  if (expectsErrors) window.addEventListener('error', silence)
  const mismatches: unknown[] = []
  let root
  const show = (next) => step(() => root.render(<StrictMode>{next}</StrictMode>))
  onTestFinished(async () => {
    await step(() => root.unmount())
    const warnings = expectsErrors ? [] : [...logged.mock.calls]
    logged.mockRestore()
    window.removeEventListener('error', silence)
    expect([...warnings, ...mismatches]).toEqual([])
  })
  if (html === undefined) {
    root = createRoot(container)
    await show(element)
  } else {
    container.innerHTML = html
    const onRecoverableError = (error) => mismatches.push(error)
    await step(() => (root = hydrateRoot(container, <StrictMode>{element}</StrictMode>, { onRecoverableError })))
  }
  return { show, text: () => container.textContent }
}

/** `all` is what the hook gave on every render, committed or not. */
export async function renderHook(useHook, props?) {
  const all: any[] = []
  const Probe = ({ given }) => (all.push(useHook(given)), null)
  const { show } = await render(<Probe given={props} />)
  return { all, now: () => all.at(-1), rerender: (next?) => show(<Probe given={next} />), unmount: () => show(null) }
}

/** A read's state in a few words. */
export function words({ status, data, error, ...flags }) {
  const set = ['isFetching', 'isStale', 'isUnsynced', 'isPrevious'].filter((name) => flags[name])
  const shown = status !== 'ready' ? status : typeof data === 'string' ? data : JSON.stringify(data)
  return [shown, ...set, ...(error ? [`!${error.code ?? error.message}`] : [])].join(' ')
}

/** The states that a hook went through, with repeats left out. */
export const story = ({ all }) => all.map(words).filter((line, index, lines) => line !== lines[index - 1])

export class Boundary extends Component<any, any> {
  override state = { error: undefined as any }
  static getDerivedStateFromError = (error) => ({ error })
  override render() {
    const { error } = this.state
    return error ? `caught ${error.code ?? error.message}` : this.props.children
  }
}
