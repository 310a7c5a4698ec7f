import { pagerSetup } from './pager-setup.js'

const refetch = { guard: 'mayRefetchPage', target: 'refetching', reenter: true } as const
const startOver = { target: 'watching', actions: 'forgetRefetches' } as const

/**
 * Numbered pages shift when the server's list changes, so an item may lie between two that were fetched at different times.
 *
 * - The older of the two is fetched again. If it has changed, its other neighbour is then the older of two.
 * - Each page is fetched at most twice, so a list that never holds still is not asked for without end.
 * - A refresh fetches every page anyway, so no page is taken during one.
 */
export const gapsRegion = /* @__PURE__ */ pagerSetup.createStateConfig({
  description: 'Keeps numbered pages of different ages from leaving a gap.',
  initial: 'watching',
  states: {
    watching: {
      description: 'Looks at the pages after each change.',
      on: {
        'row.changed': [refetch, { guard: 'hasNoGaps', actions: 'forgetRefetches' }],
        load: { actions: 'forgetRefetches' },
      },
    },
    refetching: {
      description: 'Fetches the older of two pages again.',
      tags: 'refreshing',
      entry: ['takePageToCheck', 'refetchPage'],
      on: { 'page.refetched': [{ guard: 'refetchFailed', target: 'failed' }, refetch, { target: 'watching' }] },
    },
    failed: {
      description: 'That fetch failed, and waits for the next call.',
      on: { load: startOver, refresh: startOver },
    },
  },
})
