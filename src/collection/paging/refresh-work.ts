import type { Page, PagerEvent } from '../../../machines/pager/events.js'
import type { RefreshWork } from '../../../machines/pager/work.js'
import type { PageRow } from './page-row.js'
import type { PageSlot } from './page-slot.js'

/** The parts of a pager that a refresh acts on. */
export interface Refreshed {
  readonly row: PageRow
  readonly begin: (start: () => void) => Promise<void>
  readonly loadFirst: () => Promise<unknown>
  readonly hasOwnItems: () => boolean
  readonly recheckOwn: () => Promise<void>
  readonly replaceOverdue: () => void
  readonly update: () => Promise<void>
}

/** Runs each step that the pager's chart asks for, and reports how the row stands after it. */
export function refreshWork(pager: Refreshed, send: (event: PagerEvent) => void): RefreshWork {
  const { row, update } = pager
  const after = (step: Promise<unknown>, report: () => PagerEvent): void =>
    void step.then(
      () => send(report()),
      (error: unknown) => send({ type: 'step.failed', error }),
    )
  const pages = (): Page[] => row.slots.slice()
  const settle = (page: Page, coming: Promise<unknown> | undefined): void =>
    after(Promise.resolve(coming).then(update), () => ({
      type: 'page.settled',
      pages: pages(),
      isMending: row.mending?.isAnswered === false,
      hasFailed: ((page as PageSlot).failure ?? row.mending?.failure) !== undefined,
    }))

  return {
    replaceOverdue: pager.replaceOverdue,
    takeTurn: () =>
      after(
        pager.begin(() => row.forgetFailures()),
        () => ({ type: 'turn.came', pages: pages() }),
      ),
    loadFirst: () =>
      after(pager.loadFirst(), () => ({
        type: 'first.loaded',
        pages: pages(),
        isStored: row.slots[0]?.isStored === true,
        hasOwnItems: pager.hasOwnItems(),
      })),
    fetchPage: (page) => settle(page, (page as PageSlot).refresh()),
    awaitMending: (page) => settle(page, row.mending?.answered),
    recheckOwn: () => after(pager.recheckOwn(), () => ({ type: 'own.rechecked' })),
    redraw: () => void update(),
    showResult: () => after(update(), () => ({ type: 'state.shown' })),
  }
}
