import type { Scenario } from '../explore.js'
import type { Options } from './world.js'

const THREE_FAILURES = ['write', 'post fails', 'write', 'post fails', 'write', 'post fails']

export const scenarios: Scenario<Options>[] = [
  {
    title: 'calls wait in order while every key is cleared',
    options: {},
    steps: ['read', 'read', 'clearAll', 'clearAll', 'an actor fails', 'close'],
    most: 4,
  },
  {
    title: 'resting actors are stopped when there are too many',
    options: {},
    given: ['read', 'a crowd of keys is read'],
    steps: ['clearAll'],
  },
  {
    title: 'keys take turns to post',
    options: { mutable: true, concurrency: 1 },
    given: ['write'],
    steps: ['write', 'post fails', 'post is discarded', 'pause', 'needless resume', 'online', 'close'],
    most: 3,
  },
  {
    title: 'a held key outlasts the back-off',
    options: { mutable: true },
    given: ['write', 'post fails', 'write', 'post is told to wait'],
    steps: ['first key syncs', 'first key syncs', 'post fails', 'timer fires meanwhile'],
    most: 4,
  },
  {
    title: 'a few keys probe a server that is out of reach',
    options: { mutable: true },
    given: [...THREE_FAILURES, 'write', 'post fails'],
    steps: [
      'write',
      'post fails',
      'post is discarded',
      'timer fires meanwhile',
      'pause',
      'needless resume',
      'online',
      'close',
    ],
    most: 2,
  },
  {
    title: 'the outbox is slow to list, or cannot be',
    options: { mutable: true, slowOutbox: true },
    steps: ['listing fails', 'listing fails', 'pause', 'write', 'close'],
    most: 3,
  },
  {
    title: 'a store starts paused',
    options: { mutable: true, slowOutbox: true, paused: true },
    steps: ['listing fails', 'write', 'close'],
  },
  {
    title: 'the outbox is listed while the server is out of reach',
    options: { mutable: true, slowOutbox: true },
    given: THREE_FAILURES,
    steps: ['listing fails'],
  },
]
