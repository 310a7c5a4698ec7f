import type { Notice } from './change-message.js'

export interface FreezeGate {
  /** Follows the page's freezing and resuming, until the returned function is called. */
  listen(): () => void
  readonly tell: (notice: Notice) => void
}

/**
 * Keeps notices from a frozen page. Chromium still runs its message handlers, but nothing that they wait for, so a store
 * that acted on one would take a lock and never free it. When the page resumes it hears that anything may have changed.
 */
export function createFreezeGate(tell: (notice: Notice) => void): FreezeGate {
  let isFrozen = false
  let hasMissed = false

  const onFreeze = (): void => void (isFrozen = true)

  function onResume(): void {
    isFrozen = false
    if (!hasMissed) return
    hasMissed = false
    tell({ prefix: '' })
  }

  return {
    listen() {
      globalThis.document?.addEventListener?.('freeze', onFreeze)
      globalThis.document?.addEventListener?.('resume', onResume)
      return () => {
        isFrozen = hasMissed = false
        globalThis.document?.removeEventListener?.('freeze', onFreeze)
        globalThis.document?.removeEventListener?.('resume', onResume)
      }
    },
    tell(notice) {
      if (isFrozen) hasMissed = true
      else tell(notice)
    },
  }
}
