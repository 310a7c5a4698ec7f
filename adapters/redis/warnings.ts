import type { StoreError } from '../../src/index.js'
import type { WatchOptions } from '../../src/storage/index.js'

type Watcher = WatchOptions & { readonly prefix: string }

/** Tells each watcher that it concerns, now or when that one comes. */
export type Warn = (error: StoreError, concerns: (watcher: Watcher) => boolean) => void

export interface Warnings {
  readonly warn: Warn
  /** Returns the function that removes the watcher. */
  add(watcher: Watcher): () => void
}

/** What is wrong with the way that Redis is set up. Stores open at different times, and each hears of it once. */
export function createWarnings(): Warnings {
  const known: Parameters<Warn>[] = []
  const watchers = new Set<Watcher>()

  function tell(watcher: Watcher, [error, concerns]: Parameters<Warn>): void {
    // Later, since a store that is still being made is not ready for its `onError`.
    Promise.resolve()
      .then(() => watchers.has(watcher) && concerns(watcher) && watcher.onError?.(error))
      .catch(console.error)
  }

  return {
    warn(...warning) {
      known.push(warning)
      for (const watcher of watchers) tell(watcher, warning)
    },
    add(watcher) {
      watchers.add(watcher)
      for (const warning of known) tell(watcher, warning)
      return () => void watchers.delete(watcher)
    },
  }
}
