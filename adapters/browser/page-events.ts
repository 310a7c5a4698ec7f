import type { Notice } from './change-message.js'
import { NAMESPACE } from './record-table.js'

/** Where a storage's records may lie in Web Storage. */
export interface WebArea {
  is(area: Storage | null): boolean
  /** What comes before our own keys there. */
  readonly keyPrefix: string
}

/**
 * Hears the changes that only the page tells of. Another tab's change to Web Storage reaches this one some time after
 * a message would, and its `storage` event is the only sign that it has. A page that comes back from the back/forward
 * cache may have missed anything.
 */
export function hearPageEvents(area: WebArea, tell: (notice: Notice) => void): () => void {
  const start = area.keyPrefix + NAMESPACE
  const onStorage = ({ key, storageArea }: StorageEvent): void => {
    if (!area.is(storageArea)) return
    if (key === null) tell({ prefix: '' })
    else if (key.startsWith(start)) tell({ key: key.slice(start.length) })
  }
  const onShow = ({ persisted }: PageTransitionEvent): void => void (persisted && tell({ prefix: '' }))
  globalThis.addEventListener?.('storage', onStorage)
  globalThis.addEventListener?.('pageshow', onShow)
  return () => {
    globalThis.removeEventListener?.('storage', onStorage)
    globalThis.removeEventListener?.('pageshow', onShow)
  }
}

/** The page's own area. Workers and servers have none, and a page that may not store data throws on the mere look. */
export function areaNamed(name: 'localStorage' | 'sessionStorage'): Storage | undefined {
  try {
    return globalThis[name]
  } catch {
    return undefined
  }
}
