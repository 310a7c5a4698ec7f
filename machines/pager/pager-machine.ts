import { callersRegion } from './callers-region.js'
import { gapsRegion } from './gaps-region.js'
import { lifeRegion } from './life-region.js'
import { INITIAL_CONTEXT, pagerSetup } from './pager-setup.js'
import { refreshRegion } from './refresh-region.js'

/** One pager of a collection. Its actor never ends, since a closed pager still has calls to refuse, and holds nothing. */
export const pagerMachine = /* @__PURE__ */ pagerSetup.createMachine({
  id: 'pager',
  description: 'Refreshes, repairs and closes one pager of a collection.',
  type: 'parallel',
  context: INITIAL_CONTEXT,
  entry: 'takeInput',
  states: { life: lifeRegion, callers: callersRegion, refresh: refreshRegion, gaps: gapsRegion },
})
