import type { PagerEvent } from '../../../machines/pager/events.js'
import type { CallersWork } from '../../../machines/pager/work.js'
import type { Change } from '../../engine/copy.js'
import type { Core } from '../core.js'

/** The promise of one call of a pager's `refresh`. */
export interface RefreshCaller {
  resolve(state: unknown): void
  reject(error: unknown): void
}

/** Settles the calls of `refresh` as the pager's chart says, and tells it of the writes that outdate a refresh. */
export function callersWork({ engine }: Core, getState: () => unknown, send: (event: PagerEvent) => void): CallersWork {
  const hear = (_: unknown, change?: Change): void => {
    if (change?.origin === 'updater') send({ type: 'write.confirmed' })
  }
  return {
    watchWrites: (isOn) => void (isOn ? engine.listeners.add(hear) : engine.listeners.delete(hear)),
    answer(callers: readonly RefreshCaller[]) {
      for (const caller of callers) caller.resolve(getState())
    },
    refuse(callers: readonly RefreshCaller[], error) {
      for (const caller of callers) caller.reject(error)
    },
    callAgain(callers) {
      for (const caller of callers) void Promise.resolve().then(() => send({ type: 'refresh', caller }))
    },
  }
}
