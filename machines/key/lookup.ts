import type { ReadPolicy } from '../read-response.js'

/** One walk through the local copies, shared by all the waiting readers that ask the same. */
export interface Lookup {
  /** The last two follow a fetch that brought no value, and never ask for another. */
  readonly policy: Exclude<ReadPolicy, 'fresh'> | 'after-no-news' | 'after-failure'
  readonly refresh: boolean
  /** The readers leave with their first value. */
  readonly once: boolean
}

export function isSameLookup(a: Lookup, b: Lookup): boolean {
  return a.policy === b.policy && a.refresh === b.refresh && a.once === b.once
}
