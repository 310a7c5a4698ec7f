import { watch } from 'node:fs'
import { attempt } from './fs-errors.js'

export interface FolderAlarm {
  /** Resolves when the folder changes, the signal aborts or the time is up. It keeps Node running meanwhile. */
  wait(ms: number): Promise<void>
  close(): void
}

/** Wakes a waiter. Where the folder cannot be watched, only the time does. */
export function createFolderAlarm(folder: string, signal: AbortSignal | undefined): FolderAlarm {
  let wake: (() => void) | undefined
  // The folder may have changed before the watch began.
  let rang = true
  const ring = (): void => {
    rang = true
    wake?.()
  }
  const watcher = attempt(() => watch(folder, { persistent: false }, ring).on('error', ring))
  signal?.addEventListener('abort', ring)
  return {
    async wait(ms) {
      let timer: NodeJS.Timeout | undefined
      if (!rang) await new Promise<void>((resolve) => (timer = setTimeout((wake = resolve), ms)))
      clearTimeout(timer)
      rang = false
    },
    close() {
      watcher?.close()
      signal?.removeEventListener('abort', ring)
    },
  }
}
