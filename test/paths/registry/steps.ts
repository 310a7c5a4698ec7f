import { RetryAfter } from 'storechart'
import { MOST_WARM_ACTORS } from '../../../machines/registry/registry-setup.js'
import type { Step } from '../explore.js'
import type { RegistryModel } from './model.js'
import type { RegistryRig } from './rig.js'
import { RETRY_AFTER } from './world.js'

type RegistryStep = Step<RegistryModel, RegistryRig>

const CROWD = Array.from({ length: MOST_WARM_ACTORS + 1 }, (_, index) => `key ${index}`)

const isOpen = ({ world }: RegistryModel) => !world.isClosing
const isServing = (model: RegistryModel) => isOpen(model) && !model.world.clearing
const isPosting = ({ world }: RegistryModel) => world.turns.length > 0
const isListing = (model: RegistryModel) => isOpen(model) && model.world.listings > 0

const fresh = (key: string, when: RegistryStep['when']): RegistryStep => ({
  when,
  model: ({ send }, n) => send('key.send', { parcel: { key, caller: `${key} ${n}` } }),
  real: ({ store, watch }, n) => watch(`${key} ${n}`, store.fresh(key)),
})

const firstPost = (turn: [type: string, status: string, hold?: number], error?: () => Error): RegistryStep => ({
  when: isPosting,
  model: ({ sending }) => sending.endTurn(...turn),
  real: ({ posts }) => (error ? posts.shift()!.reject(error()) : posts.shift()!.resolve()),
})

const setPaused =
  (isPaused: boolean) =>
  ({ world, send }: RegistryModel) => {
    world.isPaused = isPaused
    send(isPaused ? 'pause' : 'resume')
  }

const timerFires: RegistryStep = {
  when: ({ world }) => world.timerAt !== null,
  model: ({ sending }) => sending.fireTimer(),
  real: ({ fireTimer }) => fireTimer(),
}

export const steps: Record<string, RegistryStep> = {
  read: fresh('a', isOpen),
  'an actor fails': fresh('bad', isServing),
  'a crowd of keys is read': {
    when: isServing,
    model: ({ send }) => CROWD.forEach((key) => send('key.send', { parcel: { key } })),
    real: ({ store }) => Promise.all(CROWD.map((key) => store.fresh(key))),
  },
  clearAll: {
    when: isOpen,
    model: ({ send }, n) => send('clearAll', { parcel: `clearAll ${n}` }),
    real: ({ store, watch }, n) => watch(`clearAll ${n}`, store.clearAll()),
  },
  'source is cleared': {
    answers: 'locally',
    when: ({ world }) => world.clearing,
    model({ world, send, say }) {
      say(world.clearing!, 'done')
      world.clearing = null
      send('keys.cleared')
    },
    real: ({ clears }) => clears.shift()!.resolve(),
  },
  close: {
    when: isOpen,
    model({ world, send }) {
      world.isClosing = true
      send('close')
    },
    real: ({ store, watch }) => watch('close', store.close()),
  },

  /** Each write is to a new key. */
  write: {
    when: isOpen,
    model({ world, sending }, n) {
      world.pending.push(`k${n}`)
      world.callers[`k${n}`] = `write ${n}`
      sending.ask(`k${n}`)
    },
    real: ({ store, watch }, n) => watch(`write ${n}`, store.write(`k${n}`, 'edit'), ({ status }) => status),
  },
  'first key syncs': {
    when: (model) => isOpen(model) && model.world.backlog.includes('k1'),
    model: ({ sending }) => sending.ask('k1'),
    real: ({ store }) => store.actor('k1').send({ type: 'sync' }),
  },
  'post succeeds': { ...firstPost(['turn.succeeded', 'synced']), answers: 'remotely' },
  'post fails': firstPost(['turn.failed', 'queued'], () => new Error('offline')),
  'post is told to wait': firstPost(['turn.failed', 'queued', RETRY_AFTER], () => new RetryAfter(RETRY_AFTER)),
  'post is discarded': {
    when: isPosting,
    model({ world, sending, say }) {
      say(`post of ${world.turns[0]!.key}`, 'aborted')
      sending.endTurn('turn.skipped', 'rejected')
    },
    real: ({ store, posts }) => store.discard(posts[0]!.writeId),
  },

  pause: { when: isOpen, model: setPaused(true), real: ({ store }) => store.pause() },
  resume: {
    answers: 'remotely',
    when: (model) => isOpen(model) && model.world.isPaused,
    model: setPaused(false),
    real: ({ store }) => store.resume(),
  },
  'needless resume': { when: isOpen, model: setPaused(false), real: ({ store }) => store.resume() },
  online: {
    when: (model) => isOpen(model) && model.world.pending.length > 0,
    model: ({ send }) => send('online'),
    real: ({ browser }) => browser.dispatchEvent(new Event('online')),
  },
  'timer fires': {
    answers: 'remotely',
    ...timerFires,
    // What is under way comes first, or the timer could count rounds for ever.
    when: ({ world }) => world.timerAt !== null && world.listings === 0 && world.turns.length === 0,
  },
  'timer fires meanwhile': timerFires,

  'outbox is listed': {
    answers: 'locally',
    when: isListing,
    model({ world, send }) {
      world.listings--
      if (!world.isLeftoverFound) {
        world.pending.push('left')
        world.backlog.push('left')
        send('backlog.grew')
      }
      Object.assign(world, { isLeftoverFound: true, hasListingFailed: false })
      send('outbox.recovered', { found: world.pending.length })
    },
    real: ({ listings }) => listings.shift()!.resolve(),
  },
  'listing fails': {
    when: isListing,
    model({ world, send }) {
      world.listings--
      world.hasListingFailed = true
      send('outbox.unreadable')
    },
    real: ({ listings }) => listings.shift()!.reject(new Error('no disk')),
  },
}
