import type { Caller, Page } from './events.js'

/** The steps of a refresh. One that names an event sends `step.failed` instead if it throws. */
export interface RefreshWork {
  /** Waits for the collection's earlier calls, and gives up the pages that failed to come. Sends `turn.came`. */
  takeTurn(): void
  /** Asks anew for each page or item whose request has had no answer for too long. Whoever waits for it waits on. */
  replaceOverdue(): void
  /** Sends `first.loaded`. */
  loadFirst(): void
  /** Fetches a page again and shows it. Sends `page.settled`. */
  fetchPage(page: Page): void
  /** Waits for the replacement that fetching `page` has led to, and shows it. Sends `page.settled`. */
  awaitMending(page: Page): void
  /** Sends `own.rechecked`. */
  recheckOwn(): void
  /** Shows the pager's state, with nobody waiting for that. */
  redraw(): void
  /** Shows the pager's state. Sends `state.shown`. */
  showResult(): void
}

export interface CallersWork {
  /** While it is on, sends `write.confirmed` for each write of the collection that the server accepts. */
  watchWrites(isOn: boolean): void
  /** Gives them the pager's state. */
  answer(callers: readonly Caller[]): void
  refuse(callers: readonly Caller[], error: unknown): void
  /** Sends `refresh` for each, once those who were answered have had their say. */
  callAgain(callers: readonly Caller[]): void
}

export interface PagerWork {
  readonly refresh: RefreshWork
  readonly callers: CallersWork
  /** Fetches a page that may leave a gap again and shows it. Sends `page.refetched`. */
  refetchPage(page: Page): void
  /** Closes the pages and the view, and aborts what a refresh waits for. */
  close(): void
}
