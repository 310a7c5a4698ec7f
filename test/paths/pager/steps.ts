import type { Step } from '../explore.js'
import type { PagerModel } from './model.js'
import type { PagerRig } from './rig.js'

export const steps: Record<string, Step<PagerModel, PagerRig>> = {
  refresh: {
    when: ({ world }) => world.request?.step !== 'refetch',
    model: ({ send }, n) => send('refresh', { caller: `refresh ${n}` }),
    real: (rig, n) => rig.watch(`refresh ${n}`, rig.pager.refresh(), () => 'done'),
  },
  write: {
    when: () => true,
    model: ({ world, send }) => void (world.watchesWrites && send('write.confirmed')),
    real: (rig) => rig.posts.deleteOne('unlisted'),
  },
  close: {
    when: ({ world }) => !world.isClosed,
    model: ({ send }) => send('close'),
    real: (rig) => rig.pager.close(),
  },
  'server answers': {
    answers: 'remotely',
    when: ({ world }) => world.request,
    model({ world, finish }) {
      if (world.request!.step === 'load') world.pages = ['first']
      if (world.request!.step === 'mend') world.pages = ['first', 'other']
      world.toCheck = world.toCheck.filter((page) => page !== world.request!.name)
      finish()
    },
    real: (rig) => rig.answer(),
  },
  'request hangs': {
    when: ({ world }) => world.request,
    model: ({ world }) => void (world.request!.isOverdue = true),
    real: ({ clock }) => clock.advance(30_000),
  },
  'page fails': {
    when: ({ world }) => ['load', 'fetch', 'refetch'].includes(world.request?.step),
    model: ({ finish }) => finish({ hasFailed: true }),
    real: (rig) => rig.fail(),
  },
  load: {
    when: ({ world }) => !world.request && !world.isClosed,
    model({ world, send }) {
      send('load')
      send('row.changed', { toCheck: world.toCheck })
    },
    real: (rig) => void rig.pager.loadNext(),
  },
  'first page changes': {
    when: ({ world }) => !world.request && !world.isClosed,
    model({ world, send }) {
      world.toCheck = ['second']
      send('row.changed', { toCheck: world.toCheck })
    },
    real: (rig) => rig.changeFirstPage(),
  },
  'list has shifted again': {
    when: ({ world }) => world.request?.step === 'refetch' && world.request.name === 'second',
    model({ world, finish }) {
      world.toCheck = ['first']
      finish()
    },
    real: (rig) => (rig.shift('second'), rig.answer()),
  },
  'page leads elsewhere': {
    when: ({ world }) => world.request?.name === 'first',
    model: ({ finish }) => finish({ isMending: true }),
    real: (rig) => rig.answer('other'),
  },
}
