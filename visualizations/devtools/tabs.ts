import { button, html } from './elements.js'

export interface Tabs {
  readonly element: HTMLElement
  readonly tabs: readonly HTMLElement[]
  readonly chosen: number
}

/** A tab list that is one stop for the Tab key, and follows the arrow keys. */
export function createTabs(label: string, names: readonly string[], panel: HTMLElement, onChoose: () => void): Tabs {
  let chosen = 0
  const tabs = names.map((name, index) =>
    button(name, () => choose(index), { role: 'tab', id: `${label}-${index}`, 'aria-controls': panel.id }),
  )
  const element = html('div', { role: 'tablist', 'aria-label': label, class: label.toLowerCase() }, ...tabs)

  function mark(): void {
    for (const [index, tab] of tabs.entries()) {
      tab.setAttribute('aria-selected', `${index === chosen}`)
      tab.tabIndex = index === chosen ? 0 : -1
    }
    panel.setAttribute('aria-labelledby', tabs[chosen]!.id)
  }

  function choose(index: number): void {
    chosen = index
    mark()
    tabs[index]!.focus()
    onChoose()
  }

  element.addEventListener('keydown', (event) => {
    const next = { ArrowRight: chosen + 1, ArrowLeft: chosen - 1, Home: 0, End: -1 }[event.key]
    if (next === undefined) return
    event.preventDefault()
    choose((next + tabs.length) % tabs.length)
  })
  mark()
  return {
    element,
    tabs,
    get chosen() {
      return chosen
    },
  }
}
