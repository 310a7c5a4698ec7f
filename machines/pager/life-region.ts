import { pagerSetup } from './pager-setup.js'

export const lifeRegion = /* @__PURE__ */ pagerSetup.createStateConfig({
  description: 'Whether the pager follows its pages.',
  initial: 'open',
  states: {
    open: { description: 'Each loaded page is an open stream.', on: { close: 'closed' } },
    closed: { description: 'The last state stays, and no new call gets a turn.', type: 'final', entry: 'closePages' },
  },
})
