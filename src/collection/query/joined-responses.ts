import type { DataResponse, Origin, ReadResponse } from '../../../machines/read-response.js'
import { equal } from '../../plain-data/equal.js'
import type { Sink } from '../../streams/stream.js'
import type { Fields } from '../entries.js'

/** Makes one stream of the responses of several items. Those that come in one tick, or from one fetch, are shown as one. */
export class JoinedResponses {
  private readonly count: number
  private readonly sink: Sink<ReadResponse<Fields[]>>
  /** By index. One that has had only an error or a miss is `undefined`. */
  private readonly latest = new Map<number, ReadResponse<Fields> | undefined>()
  private readonly loading = new Set<number>()
  /** The errors and the like that are not passed on yet, one of each type and origin. */
  private readonly notices = new Map<string, ReadResponse<never>>()
  /** The origins of the changes that are not shown yet. */
  private readonly news = new Set<Origin>()
  private shown: DataResponse<Fields[]> | undefined
  private owesLoading = false
  /** Whether `loading` has been passed on, and nothing since. */
  private owesAnswer = false
  private isDue = false

  /** With `isLocal`, finding none of the items is an answer too. */
  constructor(count: number, sink: Sink<ReadResponse<Fields[]>>, isLocal: boolean) {
    this.count = count
    this.sink = sink
    if (isLocal) this.news.add('cache')
  }

  hear(index: number, response: ReadResponse<Fields>): void {
    if (response.type === 'loading') {
      if (this.loading.add(index).size === 1) this.owesLoading = true
      return this.flushSoon()
    }
    if (response.type === 'error' && response.origin === 'updater' && !this.loading.has(index)) {
      return this.sink.next(response)
    }
    this.loading.delete(index)
    if (response.type === 'data' || response.type === 'absent') {
      this.latest.set(index, response)
      this.news.delete(response.origin)
      this.news.add(response.origin)
    } else {
      // A miss in a local read says nothing that the list does not, and the fetch after a disk error may still answer.
      const isMiss = response.type === 'no-new-data' && response.origin !== 'fetcher'
      const mayFollow = response.type === 'error' && response.origin === 'source-of-truth'
      if (!isMiss) this.notices.set(`${response.type} ${response.origin}`, response)
      if (!mayFollow && !this.latest.has(index)) this.latest.set(index, undefined)
    }
    this.flushSoon()
  }

  private flushSoon(): void {
    if (!this.isDue) queueMicrotask(() => this.flush())
    this.isDue = true
  }

  private flush(): void {
    const { news, latest, loading } = this
    this.isDue = false
    if (this.owesLoading) {
      // What is here comes before `loading`, so that waits until every item has been looked for here.
      if (latest.size + [...loading].filter((index) => !latest.has(index)).length < this.count) return
      if (latest.size === this.count && loading.size > 0 && !news.has('fetcher')) this.showNews()
      this.owesLoading = false
      this.owesAnswer = true
      this.sink.next({ type: 'loading', origin: 'fetcher' })
    }
    const isPartOfAFetch = loading.size > 0 && [...news].every((origin) => origin === 'fetcher')
    if (latest.size < this.count || isPartOfAFetch) return
    this.showNews()
    const notices = [...this.notices.values()]
    this.notices.clear()
    if (notices.length > 0) this.owesAnswer = false
    for (const notice of notices) this.sink.next(notice)
  }

  private showNews(): void {
    const origin = [...this.news].at(-1)
    this.news.clear()
    if (!origin) return
    const all = Array.from({ length: this.count }, (_, index) => this.latest.get(index))
    const next: DataResponse<Fields[]> = {
      type: 'data',
      value: all.flatMap((response) => (response?.type === 'data' ? [response.value] : [])),
      origin,
      ...(all.some((response) => response && 'pending' in response) && { pending: true }),
      ...(all.some((response) => response && 'stale' in response) && { stale: true }),
    }
    // A fetch that another store has overtaken is answered from the disk, perhaps with the items that are shown already.
    const isAnswer = origin === 'fetcher' || (this.owesAnswer && this.loading.size === 0)
    if (!isAnswer && equal({ ...this.shown, origin }, next)) return
    this.owesAnswer = false
    this.shown = next
    this.sink.next(next)
  }
}
