import type { KeyEvent } from '../../../machines/key/events.js'

/** One piece of a region's work. It sends at most one result, and none once the chart has aborted it. */
export class Task {
  isOver = false
  stopTimer = (): void => {}
  private readonly deliver: (event: KeyEvent) => void
  private controller: AbortController | undefined

  constructor(deliver: (event: KeyEvent) => void) {
    this.deliver = deliver
  }

  /** Made on demand, since a signal costs as much as a step of the chart. */
  get signal(): AbortSignal {
    return (this.controller ??= new AbortController()).signal
  }

  send(event: KeyEvent): void {
    if (this.end()) this.deliver(event)
  }

  abort(reason?: unknown): void {
    if (this.end()) (this.controller ??= new AbortController()).abort(reason)
  }

  private end(): boolean {
    if (this.isOver) return false
    this.stopTimer()
    return (this.isOver = true)
  }
}
