import type { ReadResponse } from '../../machines/read-response.js'
import type { Core } from './core.js'
import type { ListEntry, ListKey } from './entries.js'
import type { PageRequest } from './remote.js'

/** One page of a pager: an open stream on the page's key, and where that stream stands. */
export class PageSlot {
  readonly request: PageRequest
  entry: ListEntry | undefined
  isFetching = false
  isAnswered = false
  failure: { readonly error: unknown } | undefined
  /** Resolves when the page has a value, or has failed to get one. */
  readonly answered: Promise<void>
  private readonly key: ListKey
  private readonly core: Core
  private readonly unsubscribe: () => void
  private answer!: () => void

  constructor(core: Core, request: PageRequest, refresh: boolean, onChange: () => void) {
    this.core = core
    this.request = request
    this.key = ['page', request]
    this.answered = new Promise((resolve) => (this.answer = resolve))
    const next = (response: ReadResponse<unknown>): void => {
      // A failed disk read is followed by a fetch, and a failed disk write by the value.
      if (response.type === 'error' && response.origin === 'source-of-truth') return
      this.isFetching = response.type === 'loading'
      this.failure = response.type === 'error' ? { error: response.error } : undefined
      if (response.type === 'data') this.entry = response.value as ListEntry
      if (response.type === 'absent') this.entry = undefined
      this.isAnswered ||= !this.isFetching
      if (this.isAnswered) this.answer()
      onChange()
    }
    this.unsubscribe = core.store.stream(this.key, { refresh }).subscribe({ next, complete: this.answer }).unsubscribe
  }

  /** Fetches the page again. Its stream hears how that went. */
  async refresh(onChange: () => void): Promise<void> {
    this.isFetching = true
    onChange()
    await this.core.store.fresh(this.key).catch((error: unknown) => (this.failure = { error }))
    this.isFetching = false
  }

  /** The request for the page beside this one, if there is one. */
  beside(side: 'next' | 'previous'): PageRequest | undefined {
    const { entry, request } = this
    if (!entry) return undefined
    const { page, cursor: _, ...rest } = request
    const given = entry[side]
    if (page === undefined) return given === undefined || given === null ? undefined : { ...rest, cursor: given }
    if (given !== undefined) return given === null ? undefined : { ...rest, page: Number(given) }
    // With no word from the server, pages count from 1 and a short one is the last.
    const hasNext = entry.total === undefined ? entry.ids.length >= request.size : page * request.size < entry.total
    return (side === 'next' ? hasNext : page > 1) ? { ...rest, page: page + (side === 'next' ? 1 : -1) } : undefined
  }

  close(): void {
    this.unsubscribe()
    this.answer()
  }
}
