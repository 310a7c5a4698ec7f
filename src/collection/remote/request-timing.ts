import { keyId } from '../../keys/key-id.js'
import type { Core } from '../core.js'

/** Ends the timing of a key's fetch, because what is left of it does not wait for the server's answer. */
export function stopTiming({ engine }: Core, key: unknown, signal: AbortSignal): void {
  // After an abort the key's fetch is another one.
  if (!signal.aborted) engine.pool.sessions.get(keyId(key))?.fetches.stopTiming()
}

/** Has the key's chart replace its request if that is overdue. Unlike `fresh`, it starts no fetch where there is none. */
export function replaceIfOverdue({ engine }: Core, key: unknown): void {
  const session = engine.pool.sessions.get(keyId(key))
  session?.fetches.checkAge(session.context.run)
}
