import type { Writers } from '../engine/actors/actor-pool.js'
import { writing } from '../engine/records/storage-error.js'
import { eraseAll } from './erase.js'
import { KeyOutboxAccess } from './key-outbox-access.js'
import { KeyOutbox } from './key-outbox.js'
import type { Outbox } from './outbox.js'
import { SyncWork } from './sending/sync-work.js'
import { WriteWork } from './write-work.js'

/** Gives each key actor of a mutable store the work of its write and sync regions. */
export function writersOf(outbox: Outbox): Writers {
  return {
    forKey: (session) => {
      const keyOutbox = new KeyOutbox(outbox, session)
      return {
        writes: new WriteWork(keyOutbox),
        sends: new SyncWork(keyOutbox),
        outbox: new KeyOutboxAccess(keyOutbox),
      }
    },
    eraseAll: (sessions) =>
      writing(() => eraseAll(outbox, (id) => (sessions.get(id)?.outbox as KeyOutboxAccess | undefined)?.keyOutbox)),
  }
}
