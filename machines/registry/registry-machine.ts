import { keysRegion } from './keys-region.js'
import { INITIAL_CONTEXT, registrySetup } from './registry-setup.js'
import { sendingRegion } from './sending-region.js'

/** The one actor of a store that looks after all of its key actors. */
export const registryMachine = /* @__PURE__ */ registrySetup.createMachine({
  id: 'registry',
  description: 'Looks after the key actors of one store.',
  type: 'parallel',
  context: INITIAL_CONTEXT,
  entry: 'takeInput',
  states: { keys: keysRegion, sending: sendingRegion },
})
