import { checkKey } from './check-key.js'
import type { StorageAdapter, StorageLock } from './storage-adapter.js'

/** A place in a ring of waiters, which one can join or leave in constant time. The ring's head is the holder. */
class Place {
  next: Place = this
  previous: Place = this
  grant: (() => void) | undefined

  joinBefore(head: Place): void {
    this.next = head
    this.previous = head.previous
    this.previous.next = head.previous = this
  }

  leave(): void {
    this.previous.next = this.next
    this.next.previous = this.previous
  }
}

/**
 * Named locks within one process, granted in the order asked. A shared storage takes one of these before its own lock,
 * so that a process has one contender for each name.
 *
 * @example
 * const lock = createLockTable()
 * const held = await lock('notes/edit/7', { signal })
 */
export function createLockTable(): StorageAdapter['lock'] {
  const rings = new Map<string, Place>()

  function hold(name: string, head: Place): StorageLock {
    let held = true
    return {
      async release() {
        if (!held) return
        held = false
        if (head.next === head) rings.delete(name)
        else head.next.grant?.()
      },
    }
  }

  return async (name, { signal, ifAvailable } = {}) => {
    checkKey(name)
    signal?.throwIfAborted()
    const head = rings.get(name)
    const place = new Place()
    if (!head) {
      rings.set(name, place)
      return hold(name, place)
    }
    if (ifAvailable) return undefined
    return new Promise((resolve, reject) => {
      const abort = (): void => {
        place.leave()
        reject(signal?.reason)
      }
      signal?.addEventListener('abort', abort, { once: true })
      place.grant = () => {
        signal?.removeEventListener('abort', abort)
        place.leave()
        resolve(hold(name, head))
      }
      place.joinBefore(head)
    })
  }
}
