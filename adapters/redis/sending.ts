import type { ChangeOptions } from '../../src/storage/index.js'
import { Lease } from './leases.js'

export interface Sending {
  /** Hears that a lock is held, until the function that it returns is called. */
  readonly onHeld: (name: string) => () => void
  /** Whether a write that is being sent may need this record in order to leave the outbox. */
  needs(key: string, how: ChangeOptions | undefined): boolean
}

/**
 * Knows from the locks `<store>/send/<key>` which keys are being sent. Even a full Redis must take what their senders
 * record, or a write would be posted again and again and never free its room.
 */
export function trackSending(): Sending {
  const held = new Set<string>()
  return {
    onHeld(name) {
      if (name.split('/')[1] === 'send') held.add(name)
      return () => void held.delete(name)
    },
    needs(key, { lock, durable } = {}) {
      const [store, kind, id] = lock instanceof Lease ? lock.name.split('/') : key.split('/', 1)
      // New writes come under edit locks too.
      if (kind === 'edit') return held.has(`${store}/send/${id}`)
      // What a store keeps for all its keys, such as its log of removals or a collection's ids.
      return Boolean(lock || durable) && [...held].some((name) => name.startsWith(`${store}/`))
    },
  }
}
