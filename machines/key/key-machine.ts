import { INITIAL_CONTEXT } from './context.js'
import { fetchRegion } from './fetch-region.js'
import { keySetup } from './key-setup.js'
import { readRegion } from './read-region.js'

/** A command that no region can take now waits for the change that is under way. */
export const deferred = { actions: 'deferCommand' } as const

/** The life of one key of a read-only store. */
export const keyMachine = /* @__PURE__ */ keySetup.createMachine({
  id: 'key',
  description: 'One key of a read-only store.',
  type: 'parallel',
  context: INITIAL_CONTEXT,
  entry: 'takeInput',
  on: { read: deferred, clear: deferred, invalidate: deferred, prime: deferred, end: deferred },
  states: { read: readRegion, fetch: fetchRegion },
})
