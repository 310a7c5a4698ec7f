import { INITIAL_CONTEXT } from './context.js'
import { fetchRegion } from './fetch-region.js'
import { deferred } from './key-machine.js'
import { mutableKeySetup } from './mutable-key-setup.js'
import { readRegion } from './read-region.js'
import { syncRegion } from './sync-region.js'
import { writeRegion } from './write-region.js'

/** The life of one key of a mutable store. Every state accepts a write. */
export const mutableKeyMachine = /* @__PURE__ */ mutableKeySetup.createMachine({
  id: 'mutableKey',
  description: 'One key of a mutable store.',
  type: 'parallel',
  context: INITIAL_CONTEXT,
  entry: 'takeInput',
  on: {
    read: deferred,
    clear: deferred,
    invalidate: deferred,
    prime: deferred,
    write: deferred,
    update: deferred,
    remove: deferred,
    discard: deferred,
    end: deferred,
  },
  states: { read: readRegion, fetch: fetchRegion, write: writeRegion, sync: syncRegion },
})
