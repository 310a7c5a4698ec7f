import type { ListedWrite } from '../../src/index.js'
import type { StoreInspector } from '../../src/inspection/store-inspector.js'
import { button, html, setText } from './elements.js'
import { printLine } from './print-value.js'
import type { View } from './view.js'
import { ageText, errorText } from './wording.js'

type Write = ListedWrite<unknown, unknown>

const PAGE = 50
const COLUMNS = ['Key', 'Value', 'Age', 'Attempts', 'Last error', 'Actions']

export interface WriteActions {
  readonly retryHint: string
  retry(write: Write): Promise<void>
  discard(write: Write): Promise<void>
}

/** A list of writes, oldest first. A row lasts as long as its write does, and so keeps the focus. */
export function createWriteTable(
  title: string,
  inspector: StoreInspector,
  actions: WriteActions,
): View & { show(writes: readonly Write[]): void } {
  const heading = html('h3', { tabindex: -1 }, title)
  const body = html('tbody')
  const head = html('thead', {}, html('tr', {}, ...COLUMNS.map((name) => html('th', { scope: 'col' }, name))))
  const table = html('table', { 'aria-label': `${title} writes` }, head, body)
  const more = button('Show more', () => ((limit += PAGE), render()))
  let rows = new Map<string, HTMLElement>()
  let writes: readonly Write[] | undefined
  let limit = PAGE

  function createRow(write: Write): HTMLElement {
    let isRetrying = false
    const onRetry = (): void => {
      if (!isRetrying) void actions.retry(write).then(() => (isRetrying = false))
      isRetrying = true
    }
    // A discarded write cannot be brought back, so it takes a second press.
    const discard = button('Discard', () => {
      if (discard.dataset.tone) void actions.discard(write)
      discard.dataset.tone = 'bad'
      setText(discard, 'Discard for good?')
    })
    discard.addEventListener('blur', () => (delete discard.dataset.tone, setText(discard, 'Discard')))
    const texts = [printLine(write.key, 300), write.value === undefined ? '(delete)' : printLine(write.value, 300)]
    return html(
      'tr',
      {},
      ...[...texts, '', '', ''].map((text) => html('td', {}, text)),
      html('td', {}, button('Retry', onRetry, { title: actions.retryHint }), discard),
    )
  }

  function render(): void {
    const shown = writes?.slice(0, limit) ?? []
    const former = rows
    rows = new Map(shown.map((write) => [write.writeId, former.get(write.writeId) ?? createRow(write)]))
    for (const [writeId, row] of former) {
      if (rows.has(writeId)) continue
      if (row.matches(':focus-within')) heading.focus()
      row.remove()
    }
    for (const [index, { writeId, createdAt, attempts, error }] of shown.entries()) {
      const row = rows.get(writeId)!
      const texts = [ageText(inspector.now() - createdAt), `${attempts}`, error === undefined ? '–' : errorText(error)]
      for (const [offset, text] of texts.entries()) setText(row.children[offset + 2]!, text)
      if (body.children[index] !== row) body.insertBefore(row, body.children[index] ?? null)
    }
    setText(heading, `${title}: ${writes ? writes.length.toLocaleString('en') : '…'}`)
    table.hidden = shown.length === 0
    more.hidden = shown.length === (writes?.length ?? 0)
  }

  return { element: html('section', {}, heading, table, more), render, show: (next) => ((writes = next), render()) }
}
