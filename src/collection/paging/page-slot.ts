import type { ReadResponse } from '../../../machines/read-response.js'
import type { StreamOptions } from '../../store/store.js'
import { type Core, LOCAL } from '../core.js'
import type { ListEntry, ListKey } from '../entries.js'
import type { PageRequest } from '../remote/remote.js'

/** A page's listener. `onEnd` is called when the collection closes. */
export interface PageListener {
  onChange(): void
  onEnd(): void
}

/** One page of a pager: an open stream on the page's key, and where that stream stands. */
export class PageSlot {
  readonly request: PageRequest
  /** What the page before named as its next when the two were joined. If that changes, this page is the wrong one. */
  follows: PageRequest | undefined
  entry: ListEntry | undefined
  /** The value came from memory or disk, not from a fetch while this page was open. */
  isStored = false
  /** The value was fetched while this page was open, and since the page before it was loaded. */
  isNew = false
  /** The value before the page was fetched only to close a gap. */
  beforeRepair: ListEntry | undefined
  isFetching = false
  isAnswered = false
  failure: { readonly error: unknown } | undefined
  /** Resolves when the page has a value, has failed to get one, or is closed. */
  readonly answered: Promise<void>
  readonly key: ListKey
  /** Set during a fetch that is to close a gap. With `mayFail`, its failure leaves nothing amiss. */
  private repair: { readonly mayFail: boolean } | undefined
  private readonly core: Core
  private readonly open = new AbortController()
  private readonly unsubscribe: () => void
  private answer!: () => void

  constructor(core: Core, request: PageRequest, options: StreamOptions, listener: PageListener) {
    this.core = core
    this.request = request
    this.key = ['page', request]
    this.answered = new Promise((resolve) => (this.answer = resolve))
    const next = (response: ReadResponse<unknown>): void => {
      // A failed disk read is followed by a fetch, and a failed disk write by the value.
      if (response.type === 'error' && response.origin === 'source-of-truth') return
      this.isFetching = response.type === 'loading'
      if (response.type === 'error') this.fail(response.error)
      // A stale copy that stands in for a failed fetch does not undo the failure.
      else if (!(response.type === 'data' && response.stale)) this.failure = undefined
      if (response.type === 'data') {
        this.entry = response.value as ListEntry
        this.isStored = response.origin !== 'fetcher'
        this.isNew = !this.isStored
        if (!this.repair) this.beforeRepair = undefined
      }
      if (response.type === 'absent') this.entry = undefined
      const mayGetStale = this.failure && !this.entry && core.engine.settings.onStale === 'network-before-stale'
      if (mayGetStale) void this.takeStale().then(tell)
      else tell()
    }
    const tell = (): void => {
      this.isAnswered ||= !this.isFetching
      if (this.isAnswered) this.answer()
      listener.onChange()
    }
    const complete = (): void => (this.answer(), listener.onEnd())
    this.unsubscribe = core.store.stream(this.key, options).subscribe({ next, complete }).unsubscribe
  }

  /** Fetches the page again, and tells whether that went well. Its stream hears the value. */
  async refresh(repair?: { readonly mayFail: boolean }): Promise<boolean> {
    this.repair = repair
    if (repair) this.beforeRepair ??= this.entry
    try {
      await this.core.store.fresh(this.key, { signal: this.open.signal })
      return true
    } catch (error) {
      this.fail(error)
      return false
    } finally {
      this.repair = undefined
    }
  }

  close(): void {
    this.unsubscribe()
    this.open.abort()
    this.answer()
  }

  private fail(error: unknown): void {
    if (!this.repair?.mayFail) this.failure = { error }
  }

  /** The stream gives a stale copy only after the error, and nothing if there is none, so a load cannot wait on it. */
  private async takeStale(): Promise<void> {
    const stored = await this.core.read<ListEntry>(this.key, LOCAL).catch(() => undefined)
    this.entry ??= stored?.value
  }
}
