import { pagerSetup } from './pager-setup.js'

/** Calls share a refresh, unless a write has been confirmed since it began: its pages then break in the old places. */
export const callersRegion = /* @__PURE__ */ pagerSetup.createStateConfig({
  description: 'Decides which refresh answers a call.',
  initial: 'none',
  on: { 'step.failed': { target: '.none', actions: 'refuseEveryCaller' } },
  states: {
    none: {
      description: 'Nobody waits for a refresh.',
      entry: 'forgetCallers',
      on: { refresh: { target: 'sharing', actions: 'addCaller' } },
    },
    sharing: {
      description: 'A call joins the refresh that is under way.',
      entry: 'watchWrites',
      exit: 'unwatchWrites',
      on: {
        refresh: { actions: 'addCaller' },
        'write.confirmed': 'outdated',
        'refresh.ended': { target: 'none', actions: 'answerCallers' },
      },
    },
    outdated: {
      description: 'A write was confirmed since the refresh began, so a call waits for the next.',
      on: {
        refresh: { actions: 'addLateCaller' },
        'refresh.ended': { target: 'none', actions: ['answerCallers', 'repeatLateCalls'] },
      },
    },
  },
})
