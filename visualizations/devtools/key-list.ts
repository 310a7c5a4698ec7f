import { html, setText } from './elements.js'
import type { Controls, View } from './view.js'
import type { ListedKey, WatchedStore } from './watched-store.js'
import { ageText, countText, stateOf } from './wording.js'

export const ROW_HEIGHT = 26
const SPARE_ROWS = 4
const MOST_ROWS = 120
const COLUMNS = ['Key', 'State', 'Age', 'Origin']

/** A store's keys under a filter. Only the rows in view exist, so the list keeps the focus and names its active row. */
export function createKeyList(store: WatchedStore, controls: Controls): View {
  const filter = html('input', { type: 'search', placeholder: 'Filter keys', 'aria-label': 'Filter keys' })
  const count = html('span', { class: 'count' })
  const canvas = html('div', { class: 'canvas', role: 'presentation' })
  const list = html('div', { class: 'list', role: 'listbox', tabindex: 0, 'aria-label': 'Keys' }, canvas)
  const heads = html(
    'div',
    { class: 'row heads', 'aria-hidden': 'true' },
    ...COLUMNS.map((name) => html('span', {}, name)),
  )
  let rows = new Map<string, HTMLElement>()
  let shown: readonly ListedKey[] = []
  let rowsMade = 0

  function select(index: number): void {
    if (shown.length === 0) return
    const within = Math.max(0, Math.min(index, shown.length - 1))
    const top = within * ROW_HEIGHT
    store.selected = shown[within]!.id
    list.scrollTop = Math.max(top + ROW_HEIGHT - list.clientHeight, Math.min(list.scrollTop, top))
    controls.render()
  }

  function createRow(id: string): HTMLElement {
    const row = html(
      'div',
      { class: 'row', role: 'option', id: `key-${rowsMade++}` },
      ...COLUMNS.map(() => html('span')),
    )
    row.addEventListener('click', () => select(shown.findIndex((key) => key.id === id)))
    return row
  }

  function fillRow(row: HTMLElement, id: string, index: number): void {
    const facts = store.inspector.factsOf(id)
    const { text, tone } = stateOf(facts)
    const texts = [store.labelOf(id), text, ageText(facts.age), facts.origin ?? '–']
    for (const [column, words] of texts.entries()) setText(row.children[column]!, words)
    row.children[1]!.setAttribute('data-tone', tone)
    row.title = texts.join(' · ')
    row.style.top = `${index * ROW_HEIGHT}px`
    row.setAttribute('aria-posinset', `${index + 1}`)
    row.setAttribute('aria-setsize', `${shown.length}`)
    row.setAttribute('aria-selected', `${id === store.selected}`)
  }

  function renderRows(): void {
    const first = Math.max(0, Math.floor(list.scrollTop / ROW_HEIGHT) - SPARE_ROWS)
    const fitting = Math.min(MOST_ROWS, Math.ceil(list.clientHeight / ROW_HEIGHT) + 2 * SPARE_ROWS)
    const former = rows
    rows = new Map(shown.slice(first, first + fitting).map(({ id }) => [id, former.get(id) ?? createRow(id)]))
    for (const [id, row] of former) if (!rows.has(id)) row.remove()
    for (const [offset, [id, row]] of [...rows].entries()) {
      fillRow(row, id, first + offset)
      if (canvas.children[offset] !== row) canvas.insertBefore(row, canvas.children[offset] ?? null)
    }
    const active = store.selected === undefined ? undefined : rows.get(store.selected)
    if (active) list.setAttribute('aria-activedescendant', active.id)
    else list.removeAttribute('aria-activedescendant')
  }

  function render(): void {
    const all = store.keys()
    const wanted = (filter as HTMLInputElement).value.trim().toLowerCase()
    shown = wanted ? all.filter(({ label }) => label.toLowerCase().includes(wanted)) : all
    store.selected ??= shown[0]?.id
    setText(count, `${wanted ? `${shown.length.toLocaleString('en')} of ` : ''}${countText(all.length, 'key')}`)
    canvas.style.height = `${shown.length * ROW_HEIGHT}px`
    renderRows()
  }

  filter.addEventListener('input', () => ((list.scrollTop = 0), controls.render()))
  filter.addEventListener('keydown', (event) => {
    const input = filter as HTMLInputElement
    if (event.key === 'ArrowDown' || event.key === 'Enter') {
      list.focus()
      select(0)
    } else if (event.key === 'Escape' && input.value) {
      input.value = ''
      controls.render()
    } else return
    event.preventDefault()
  })
  list.addEventListener('scroll', renderRows)
  list.addEventListener('keydown', (event) => {
    const page = Math.max(1, Math.floor(list.clientHeight / ROW_HEIGHT))
    const by = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -Infinity, End: Infinity }[event.key]
    if (by === undefined) return
    event.preventDefault()
    select(shown.findIndex(({ id }) => id === store.selected) + by)
  })

  const search = html('div', { class: 'search' }, filter, count)
  return { element: html('div', { class: 'column key-list' }, search, heads, list), render }
}
