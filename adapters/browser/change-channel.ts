import type { Message, Notice } from './change-message.js'
import type { TakeLock } from './tab-locks.js'
import { unref } from './timing.js'
import { hasWebLocks, randomName } from './web-locks.js'

/** How long a change may take before listeners ask whether its tab still lives. */
const PATIENCE = 1000

export interface ChangeChannel {
  /** Hears the changes of others, until the returned function is called. */
  listen(): () => void
  /** Runs a change, which resolves with whether it changed anything, and tells everyone. */
  announce(notices: Notice[], durable: boolean, change: () => Promise<boolean>): Promise<void>
}

/**
 * Change notices over a BroadcastChannel. A tab can die or freeze after the browser has taken its change and before it has told
 * of it, which would leave a write that no open tab knows to send. So listeners hear of a change before it begins, and
 * if its end does not follow they take it as made, once the lock that the tab held meanwhile is free.
 */
export function createChangeChannel(
  scope: () => string,
  take: TakeLock,
  tell: (notice: Notice) => void,
): ChangeChannel {
  const awaited = new Map<string, () => void>()
  let channel: BroadcastChannel | undefined
  let users = 0
  let isListening = false

  function use(): () => void {
    if (users === 0 && typeof BroadcastChannel === 'function') {
      channel = new BroadcastChannel(scope())
      channel.addEventListener('message', ({ data }: MessageEvent<Message | null>) => hear(data))
      unref(channel)
    }
    users++
    return () => void (--users === 0 && channel?.close())
  }

  function hear(message: Message | null): void {
    if (!isListening || !Array.isArray(message?.notices)) return
    if (message.step === 'begun' && !message.hasEnded) return awaitEnd(message)
    awaited.get(message.id)?.()
    message.notices.forEach(tell)
  }

  function awaitEnd({ id, notices }: Message): void {
    if (notices.length === 0) return
    const ended = new AbortController()
    const forget = (): void => (awaited.delete(id), clearTimeout(timer), ended.abort())
    const assumeMade = async (): Promise<void> => {
      if (hasWebLocks()) await (await take(`${scope()} ${id}`, ended).catch(() => {}))?.release()
      if (ended.signal.aborted) return
      forget()
      notices.forEach(tell)
    }
    const timer = setTimeout(() => void assumeMade(), PATIENCE)
    unref(timer)
    awaited.set(id, forget)
  }

  return {
    listen() {
      const leave = use()
      isListening = true
      return () => {
        isListening = false
        for (const forget of awaited.values()) forget()
        leave()
      }
    },
    async announce(notices, durable, change) {
      const leave = use()
      const id = randomName()
      // Not awaited: nobody asks for it until much later.
      const alive = durable && hasWebLocks() ? take(`${scope()} ${id}`).catch(() => {}) : undefined
      let made: Notice[] = []
      try {
        channel?.postMessage({ id, step: 'begun', notices } satisfies Message)
        if (await change()) made = notices
      } finally {
        channel?.postMessage({ id, step: 'begun', hasEnded: true, notices: made } satisfies Message)
        leave()
        void alive?.then((lock) => lock?.release())
      }
      made.forEach(tell)
    },
  }
}
