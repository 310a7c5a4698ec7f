import type { Step } from '../explore.js'
import type { LiveModel } from './model.js'
import type { LiveRig } from './rig.js'

type LiveStep = Step<LiveModel, LiveRig>

const itemWith = (text: string) => (text === 'bad' ? { text } : { id: 1, text })

function push(textOf: (n: number) => string, isLast: boolean): LiveStep {
  return {
    when: ({ world }) => world.isPulled && (!isLast || world.feed === 'new'),
    model({ world, send }, n) {
      Object.assign(world, { feed: isLast ? 'none' : 'open', isPulled: false })
      send('feed.pushed', { value: textOf(n), isLast })
    },
    real: (rig, n) => (isLast ? rig.giveOnly(itemWith(textOf(n))) : rig.push(itemWith(textOf(n)))),
  }
}

function finish(type: string, real: LiveStep['real']): LiveStep {
  return {
    when: ({ world }) => world.isPulled,
    model({ world, send }) {
      Object.assign(world, { feed: 'none', isPulled: false })
      send(type, { error: 'cut' })
    },
    real,
  }
}

export const steps: Record<string, LiveStep> = {
  push: push((n) => `push ${n}`, false),
  'bad push': push(() => 'bad', false),
  'one value': push(() => 'only', true),
  'one bad value': push(() => 'bad', true),
  fail: finish('feed.failed', (rig) => rig.feed().error(new Error('cut'))),
  end: finish('feed.ended', (rig) => rig.feed().complete()),
  edit: {
    when: ({ world }) => world.writing === null,
    model: ({ world }) => void Object.assign(world, { text: 'mine', isEdited: true }),
    real: (rig) => rig.posts.updateOne(itemWith('mine')),
  },
  leave: {
    when: ({ world }) => world.hasReader,
    model({ world, send }) {
      world.hasReader = false
      send('stop')
    },
    real: (rig) => rig.leave(),
  },
  'disk writes': {
    answers: 'locally',
    when: ({ world }) => world.writing !== null,
    model({ world, send }) {
      Object.assign(world, { text: world.writing, writing: null })
      send('push.stored')
    },
    real: (rig) => rig.finishWrite(),
  },
  'timer fires': {
    answers: 'remotely',
    when: ({ world }) => world.timer !== null,
    model: ({ send }) => send('timer.fired'),
    real: (rig) => rig.fireTimer(),
  },
}
