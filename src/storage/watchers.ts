import { StoreError } from '../errors/store-error.js'
import { show } from '../options/check-options.js'
import { checkKey } from './check-key.js'
import { PrefixMap } from './prefix-map.js'
import type { StorageAdapter, StorageNotice } from './storage-adapter.js'

/** The listeners of one storage. One that throws is logged, and disturbs neither the change nor the others. */
export interface Watchers {
  /** The adapter's `watch`. */
  readonly watch: StorageAdapter['watch']
  /** Tells those who watch this key. */
  changed(key: string, origin?: string): void
  /** Tells those who watch any key under `prefix`. After missed notices, call it with `''`. */
  changedUnder(prefix: string, origin?: string): void
}

type Watcher = { listener: ((notice: StorageNotice) => void) | undefined }

/**
 * Keeps a storage's listeners. `connect` runs when the first one comes, and what it returns when the last one leaves.
 *
 * @example
 * const watchers = createWatchers(() => channel.subscribe(({ key, origin }) => watchers.changed(key, origin)))
 */
export function createWatchers(connect?: () => () => void): Watchers {
  const byPrefix = new PrefixMap<Set<Watcher>>()
  // A change looks up one prefix of its key for each length in use, however many watchers there are.
  const countByLength = new Map<number, number>()
  let disconnect: (() => void) | undefined

  function tell(prefixes: Iterable<string>, key: string | undefined, origin: string | undefined): void {
    for (const { listener } of [...prefixes].flatMap((prefix) => [...(byPrefix.get(prefix) ?? [])])) {
      try {
        listener?.({ key, origin })
      } catch (error) {
        console.error(error)
      }
    }
  }

  function prefixesOf(key: string): string[] {
    return [...countByLength.keys()].filter((length) => length <= key.length).map((length) => key.slice(0, length))
  }

  return {
    watch(prefix, listener) {
      checkKey(prefix)
      if (typeof listener !== 'function') {
        throw new StoreError('INVALID_OPTION', `watch needs a function to call, but got ${show(listener)}.`)
      }
      if (countByLength.size === 0) disconnect = connect?.()
      const watcher: Watcher = { listener }
      const group = byPrefix.get(prefix) ?? new Set()
      byPrefix.set(prefix, group.add(watcher))
      countByLength.set(prefix.length, (countByLength.get(prefix.length) ?? 0) + 1)
      return () => {
        if (!group.delete(watcher)) return
        watcher.listener = undefined
        if (group.size === 0) byPrefix.delete(prefix)
        const left = (countByLength.get(prefix.length) ?? 1) - 1
        if (left > 0) countByLength.set(prefix.length, left)
        else countByLength.delete(prefix.length)
        if (countByLength.size === 0) disconnect?.()
      }
    },
    changed: (key, origin) => tell(prefixesOf(key), key, origin),
    changedUnder: (prefix, origin) =>
      tell(new Set([...prefixesOf(prefix), ...byPrefix.keys(prefix)]), undefined, origin),
  }
}
